# Keeps the position and direction of the ink's edges. Finds the word's angle by trying every rotation.
defaults: [polar_wavelet, _self_]

disc: ellipse
reach: 2.7
directions: 8
bands: 2
regularity: 3
basis: leaves
exponent: 0.4
sectors: 16
rings: 5
overlap: 0.55
ranks: 0
shrinkage: 0.25
dimensions: 128
realignments: 1
