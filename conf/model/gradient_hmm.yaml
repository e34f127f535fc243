# Imani, Ahmadyfard and Zohrevand, as published.
name: gradient_hmm
normalize: skeleton     # skeleton: 45 pixels high, thinned, then dilated; moments: scaled, not thinned
features: directional   # directional (20 features), intensity (27) or histograms (48)
stripe: 8               # the width of a frame, in pixels
step: 4                 # pixels from one frame to the next
map_side: 7             # the side of the self-organising map: 7 gives 7 x 7 = 49 codes
streams: 1              # the number of codebooks; 3 code the top, middle and bottom of a frame
som_epochs: 12          # epochs for the self-organising map
states_per_frame: 1.25  # a word whose shortest sample has 20 frames gets 25 states
epochs: 8               # epochs of Baum-Welch
smoothing: 0.001        # the share of a code's probability that is added to its neighbours on the map
copies: 0               # augmented copies to add for each training image
finetune:               # gradient descent after Baum-Welch
  epochs: 0             # 0: no fine-tuning
  rate: 0.1             # the peak learning rate
  scale: 0.06           # scores are multiplied by it to give logits
  temperature: 0.3      # how soft the soft versions of discrete steps are
  distortion: 1.0       # the strength of the augmentation
