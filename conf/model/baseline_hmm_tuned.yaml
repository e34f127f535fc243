# Adds gradient histograms, stacked frames with LDA, more states for wider letters, more Gaussians,
# and fine-tuning.
defaults: [baseline_hmm, _self_]

features: histograms
frame: 4
step: 2
context: [-4, -2, 0, 2, 4]
lda: 40
states_per_frame: 0.7
gaussians: 6
epochs_per_split: 3
finetune:
  epochs: 2
  distortion: 0.7
