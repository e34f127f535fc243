# Imani, Ahmadyfard and Zohrevand, as published.
name: gradient_hmm
normalize: skeleton    # 45 pixels high, thinned and dilated; or moments
features: directional  # directional (20), intensity (27) or histograms (48)
stripe: 8              # pixels
step: 4
map_side: 7            # the codebook has its square: 49 codes
streams: 1             # codebooks, each for a band of the stripe's height
som_epochs: 12
states_per_frame: 1.25 # of the word's shortest sample
epochs: 8              # of Baum-Welch
smoothing: 0.001       # the factor for neighbours on the map
copies: 0              # distorted copies of each training image
finetune:              # by gradient, after Baum-Welch
  epochs: 0
  rate: 0.1
  scale: 0.06
  temperature: 0.3
  distortion: 1.0
