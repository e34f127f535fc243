# Convolutional emissions under letter HMMs.
name: neural_hmm
direction: auto    # rtl, ltr, or auto: from the script of the labels
channels: 24       # of the first convolution; later ones have two and four times as many
hidden: 192        # features of a frame
dropout: 0.1
images: 300000     # training ends when it has seen so many,
epochs: 150        # or after so many epochs
batch_size: 48
rate: 0.004        # at its peak; a third of it after init=
weight_decay: 0.1
distortion: 1.0    # the strength of the augmentation
letter_bonus: 1.5  # added to a word's score for each letter
