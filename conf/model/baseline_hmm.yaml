# El-Hajj, Likforman-Sulem and Mokbel, as published.
name: baseline_hmm
features: baseline     # baseline (24 features), no_baseline (15) or histograms (48)
direction: auto        # rtl, ltr, or auto: decided by the script of the labels
frame: 8               # the width of a frame, in pixels
step: 4                # pixels from one frame to the next
context: [0]           # frames to stack; [-1, 0, 1] adds the previous and the next frame
lda: 0                 # dimensions to keep after linear discriminant analysis; 0: no LDA
states: 4              # HMM states for each letter form
states_per_frame: 0.0  # above 0, it replaces states: with 0.5, a form 10 frames wide gets 5
gaussians: 3           # for each state
training: viterbi      # viterbi or baum_welch
epochs_per_split: 4    # the number of Gaussians doubles after this many epochs
variance_floor: 0.05   # the smallest variance, as a share of the feature's overall variance
variance_prior: 10.0   # pulls each variance towards the pooled one, with the weight of this many frames
copies: 0              # augmented copies to add for each training image
finetune:              # gradient descent after EM
  epochs: 0            # 0: no fine-tuning
  rate: 0.02           # the peak learning rate
  scale: 0.05          # scores are multiplied by it to give logits
  temperature: 0.1     # how soft the soft versions of discrete steps are
  distortion: 0.0      # the strength of the augmentation
