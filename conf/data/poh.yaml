# After `fahr download poh`.
root: datasets
train: [poh/train, poh/digits]
val: poh/val
test: [poh/sentences-test.csv, poh/words-test.csv, poh/numbers-test.csv]
text: poh/text.txt
