# Convolutional emissions under letter HMMs. With init=, the first seven settings are that model's.
name: neural_hmm
network: lines     # for writing of any length; words: for single words, as in format 1 files; or your own
network_args: {}   # for a network of your own (docs/extending.md), in place of the next four and dropout
channels: 24       # of the first convolution; later ones have two and four times as many
hidden: 192        # features of a frame
dilations: [1, 2, 4, 8]  # of the convolutions along a line
context_dropout: 0.65  # how often training skips each of those, so that it reads unseen words
ruqaa_three: false  # with data.compose=text: learn Ruqaa's ۳ apart, so that Persian reads it as ۲
direction: auto    # rtl, ltr, or auto: from the script of the labels
dropout: 0.1
images: 300000     # training ends when it has seen so many words (a line counts as several),
epochs: 150        # or after so many epochs
batch_size: 48     # words, or lines of the same total length
rate: null         # the peak learning rate, or a third of it after init=; null: 0.008, or 0.004 after init=
weight_decay: 0.1
distortion: 1.0    # the strength of the augmentation
softening: 0.6     # pixels of blur before the network of lines reads; training has its own
rehearsal: 0.3     # with init=pretrained: synthetic writing added for each word of yours
letter_bonus: null  # added to a word's score for each letter; null: 3 (1.5 with no context_dropout), or that of init=
ngrams: 270000     # at most so many are learned for the main language; each takes 12 bytes
language_model: true  # read freely with the language models that the file holds
