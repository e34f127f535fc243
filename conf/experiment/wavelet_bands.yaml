# @package _global_
# The comparison of Shanbehzadeh and Broumandnia: each number of bands (M) with each energy measure.
defaults:
  - override /model: polar_wavelet
  - override /data: iranshahr_224

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.bands: 2,3,4
      model.energy: magnitude,power,deviation,entropy
  sweep:
    subdir: ${model.bands}_${model.energy}
