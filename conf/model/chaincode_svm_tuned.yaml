# Gradient histograms and one level of SVMs. Each image is normalised for resolution and pen width.
defaults:
  - chaincode_svm
  - _self_

features: gradients
size: 32
blocks: 8
gamma: 1.0
components: 128
copies: 2
