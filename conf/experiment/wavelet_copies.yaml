# @package _global_
# A test on turned copies of the training images, which probably explains the paper's 95.8 %.
defaults:
  - override /model: polar_wavelet
  - override /data: iranshahr_224

data:
  test: ${data.train}
  val_fraction: 0.0
turn:
  angles: random
  scale: [0.7, 2]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.match: mean,sample
