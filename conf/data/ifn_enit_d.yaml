# IFN/ENIT with set d held out, and only the names that occur more than 8 times.
root: datasets/ifn_enit
train: [set_a, set_b, set_c]
test: set_d
min_count: 9
