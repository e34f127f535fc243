# IFN/ENIT with set a held out, and only the names that occur more than 8 times.
root: datasets/ifn_enit
train: [set_b, set_c, set_d]
test: set_a
min_count: 9
