# El-Hajj, Likforman-Sulem and Mokbel, as published.
name: baseline_hmm
features: baseline     # baseline (24), no_baseline (15) or histograms (48)
direction: auto        # rtl, ltr, or auto: from the script of the labels
frame: 8               # pixels
step: 4
context: [0]           # the frames stacked into one, as offsets in time
lda: 0                 # keep so many discriminant axes; 0 keeps the features as they are
states: 4              # of each letter form
states_per_frame: 0.0  # above 0, the states follow each form's mean width instead
gaussians: 3           # of each state
training: viterbi      # or baum_welch
epochs_per_split: 4    # the Gaussians double after so many epochs
variance_floor: 0.05   # as a share of the feature's variance
variance_prior: 10.0   # frames of the pooled variance added to each Gaussian
copies: 0              # distorted copies of each training image
finetune:              # by gradient, after EM
  epochs: 0
  rate: 0.02
  scale: 0.05
  temperature: 0.1
  distortion: 0.0
