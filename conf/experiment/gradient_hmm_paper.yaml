# @package _global_
# Table 1 of Imani et al. at their three codebook sizes: 36, 49 and 64.
defaults:
  - override /model: gradient_hmm
  - override /data: iranshahr_198

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.features: directional,intensity
      model.smoothing: 0,0.001
      model.map_side: 6,7,8
