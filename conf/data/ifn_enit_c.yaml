# IFN/ENIT with set c held out, and only the names that occur more than 8 times.
root: datasets/ifn_enit
train: [set_a, set_b, set_d]
test: set_c
min_count: 9
