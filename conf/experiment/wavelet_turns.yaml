# @package _global_
# Shanbehzadeh and Broumandnia's test sets: unchanged, rotated, scaled, and both rotated and scaled.
defaults:
  - override /model: polar_wavelet
  - override /data: iranshahr_224

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      turn.angles: null,paper
      turn.scale: null,[0.7,2]
