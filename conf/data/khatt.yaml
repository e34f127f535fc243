# After `fahr download khatt`.
root: datasets
train: khatt/train.csv
test: khatt/test.csv
