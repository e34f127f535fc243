# Adds gradient histograms of the ink without thinning, three codebooks, augmentation, and fine-tuning.
defaults: [gradient_hmm, _self_]

normalize: moments
features: histograms
stripe: 6
step: 3
map_side: 10
streams: 3
som_epochs: 6
states_per_frame: 1.0
epochs: 5
smoothing: 0.02
copies: 4
finetune:
  epochs: 4
  rate: 0.05
  scale: 0.03
