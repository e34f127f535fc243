# Shanbehzadeh and Broumandnia: polar transform, M-band packet energies, Mahalanobis distance.
name: polar_wavelet
disc: circle        # the bounding circle, or the ellipse of the ink's moments
flatten: 0.7        # of the ellipse: 0 is round, 1 is as flat as the ink
reach: 2.5          # half the ellipse's length, in standard deviations of the ink
directions: 0       # one polar image for each direction of the ink's edges; 0 takes the ink itself
size: 64            # rounded up to a power of bands, it gives the side of the polar image
sampling: bilinear  # nearest, bilinear or bicubic
bands: 4            # M
regularity: 4       # vanishing moments; a filter has bands * regularity taps
levels: 1           # of the packet tree
basis: best         # each image's best basis, or the tree's leaves
energy: magnitude   # magnitude, power, deviation or entropy
exponent: 0.5       # energies are raised to this power
sectors: 1          # cells along the angle; with more than one, every rotation is scored
rings: 8            # cells along the radius; one sector and one ring give global energies
overlap: 0.5        # standard deviation of a cell's window, in cells
ranks: 16           # how many of a cell's energies to keep, sorted; 0: all, unsorted
smoothing: 1        # the radius of the moving average over the sorted energies
shrinkage: 0.05     # of the pooled covariance, towards a sphere
dimensions: 64      # the most dimensions that the Mahalanobis distance keeps
realignments: 0     # extra fits, with each training image rotated to fit its word's mean
match: mean         # mean or sample: measure the distance to a word's mean, or to its nearest training sample
copies: 0           # augmented copies to add for each training image
finetune:           # cross-entropy over the lexicon: the filters, then the metric
  epochs: 0
  rate: 0.03
  scale: 0.5
  temperature: 0.1
  distortion: 0.7
