# A small convolutional network on gradient planes, for digits and letters.
name: cnn
size: 32              # side of the normalised image
pen: 0.08             # finer strokes are widened to this share of the side
channels: 32          # of the first layer; later ones have two and four times as many
epochs: null          # null suits the data: 60 for a small set, 14 for 60,000 images
batch_size: 64
rate: 0.008           # AdamW's peak learning rate
weight_decay: 0.1
label_smoothing: 0.1
distortion: 0.9       # strength of the random slant, warp and pen width
fine_pen: 0.12        # share of each batch that is redrawn with a fine pen
