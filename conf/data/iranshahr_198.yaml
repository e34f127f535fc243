# After `fahr download iranshahr`.
root: datasets
train: iranshahr/train-198.csv
test: iranshahr/test-198.csv
