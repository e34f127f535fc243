# A convolutional network with letter HMMs, trained by CTC.
# With init=, network, network_args, channels, hidden, dilations, context_dropout and ruqaa_three come from that model.
name: neural_hmm
network: lines           # lines: writing of any length; words: single words, as in format 1 files; or your own
network_args: {}         # for your own network (docs/extending.md); it ignores channels, hidden, dilations and both dropouts
channels: 24             # in the first convolution; later ones have two and four times as many
hidden: 192              # features of each frame
dilations: [1, 2, 4, 8]  # of the convolutions that give each frame its context along the line
context_dropout: null    # the probability of skipping each of those in training; null: 0.65 for a closed vocabulary, else 0
ruqaa_three: false       # with data.compose=text: learn Ruqaa's ۳ as its own class; Persian reads it as ۲
direction: auto          # rtl, ltr, or auto: decided by the script of the labels
dropout: 0.1
# With init=, and images and epochs both null, the length of training follows the amount of data.
images: null             # training ends after this many words; a line counts as several words; null: 300000
epochs: null             # training also ends after this many epochs; null: 150
batch_size: 48           # in words; a batch of lines has the same total width
rate: null               # the peak learning rate; null: 0.008. With init=, a third of it is used, and null is 0.004
weight_decay: 0.1
distortion: 1.0          # the strength of the augmentation
softening: 0.6           # blur before reading, in pixels, to match the training images; only for network=lines
rehearsal: 0.3           # with init=pretrained or persian: synthetic words added for each of yours, so that it forgets less
letter_bonus: null       # added to a word's score for each letter; null: that of init=, or 3 (1.5 without context_dropout)
ngrams: 270000           # the most n-grams to learn for the main language; each takes 12 bytes
language_model: true     # use the model's language models when reading without a lexicon
