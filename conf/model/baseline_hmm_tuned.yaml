# Gradient histograms with context and LDA, states by letter width, more Gaussians, and MMI.
defaults: [baseline_hmm, _self_]

features: histograms
frame: 4
step: 2
context: [-6, -3, 0, 3, 6]
lda: 40
states_per_frame: 0.5
gaussians: 8
epochs_per_split: 3
finetune:
  epochs: 2
  distortion: 0.7
