# @package _global_
# Tests on rotated copies of the training images. The paper's 95.8 % was probably measured this way.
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
