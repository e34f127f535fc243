# Gradient histograms in a frame that depends on neither resolution nor pen, and one level of SVMs.
defaults:
  - chaincode_svm
  - _self_

features: gradients
size: 32
blocks: 8
gamma: 1.0
components: 128
copies: 2
