# After `fahr download iranshahr`.
root: datasets
train: iranshahr/train-unseen.csv
test: iranshahr/test-unseen.csv
