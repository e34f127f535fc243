# IFN/ENIT with set b held out, and only the names that occur more than 8 times.
root: datasets/ifn_enit
train: [set_a, set_c, set_d]
test: set_b
min_count: 9
