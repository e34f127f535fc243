# @package _global_
# What the best basis does in deeper trees, beside the deepest level taken whole.
defaults:
  - override /model: polar_wavelet
  - override /data: iranshahr_224

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.levels: 1,2,3
      model.basis: best,leaves
