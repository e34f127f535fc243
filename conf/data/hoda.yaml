# After `fahr download hoda`.
root: datasets
train: hoda/Data_hoda_full.mat
test: hoda/Test 20000.cdb
