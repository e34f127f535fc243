# After `fahr download hoda-letters`.
root: datasets
train: hoda/letters-train.cdb
test: hoda/letters-test.cdb
