# A small convolutional network on gradient planes, for digits and letters.
name: cnn
size: 32         # the side of the normalised image, in pixels
pen: 0.08        # thinner strokes are widened to this share of the side
channels: 32     # in the first layer; later layers have two and four times as many
epochs: null     # null: by the size of the data, such as 60 for 3,000 images and 14 for 60,000
batch_size: 64
rate: 0.008      # the peak learning rate
weight_decay: 0.1
label_smoothing: 0.1
distortion: 0.9  # the strength of the augmentation: slant, warp and pen width
fine_pen: 0.12   # the share of each batch that is redrawn with a thin pen
