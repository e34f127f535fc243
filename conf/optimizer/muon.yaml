# Muon for convolution kernels, and AdamW for all other parameters.
defaults:
  - adamw
  - _self_

_target_: fahr.training.muon.Muon
