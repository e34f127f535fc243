# After `fahr download iranshahr`.
root: datasets
train: iranshahr/train.csv
test: iranshahr/test.csv
