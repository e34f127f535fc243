# @package _global_
# Compares the best basis with all the leaves of the packet tree, for trees of 1 to 3 levels.
defaults:
  - override /model: polar_wavelet
  - override /data: iranshahr_224

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.levels: 1,2,3
      model.basis: best,leaves
