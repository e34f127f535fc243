# After `fahr download iranshahr`.
root: datasets
train: iranshahr/train-224.csv
test: iranshahr/test-224.csv
