# Shanbehzadeh and Broumandnia: polar transform, M-band packet energies, Mahalanobis distance.
name: polar_wavelet
disc: circle        # the bounding circle, or the ellipse of the ink's moments
flatten: 0.7        # of the ellipse: 0 is round, 1 is as flat as the ink
reach: 2.5          # half the ellipse's length, in standard deviations of the ink
directions: 0       # one polar image for each direction of the ink's edges; 0 takes the ink itself
size: 64            # the polar image's side is the least power of `bands` that reaches this
sampling: bilinear  # nearest, bilinear or bicubic
bands: 4            # M
regularity: 4       # vanishing moments; a filter has bands * regularity taps
levels: 1           # of the packet tree
basis: best         # each image's best basis, or the tree's leaves
energy: magnitude   # magnitude, power, deviation or entropy
exponent: 0.5       # energies are raised to this power
sectors: 1          # cells along the angle; with more than one, every turn is scored
rings: 8            # cells along the radius; one sector and one ring give global energies
overlap: 0.5        # standard deviation of a cell's window, in cells
ranks: 16           # keep so many of a cell's energies, sorted; 0 keeps all, unsorted
smoothing: 1        # average each sorted energy with so many neighbours on either side
shrinkage: 0.05     # of the pooled covariance, towards a sphere
dimensions: 64      # the most directions in which distance is measured
realignments: 0     # further fits, with each training image at the turn that suits its word
match: mean         # a word's distance is that of its mean, or of its nearest training sample
copies: 0           # distorted copies of each training image
finetune:           # cross-entropy over the lexicon: the filters, then the metric
  epochs: 0
  rate: 0.03
  scale: 0.5
  temperature: 0.1
  distortion: 0.7
