# Keeps where on the disc the energy lies, and finds the word's angle by trying every turn.
defaults: [polar_wavelet, _self_]

disc: ellipse
bands: 2
regularity: 3
basis: leaves
exponent: 0.4
sectors: 32
rings: 6
overlap: 0.7
ranks: 0
shrinkage: 0.1
dimensions: 128
realignments: 2
