# @package _global_
# Adapt the page network to your own pages: give data.train, a folder of ALTO or PAGE files.
defaults:
  - page_network
  - override /trainer: auto

init: pretrained  # or the folder of an earlier run

model:
  epochs: 3
  steps: 200
  rate: 0.002

data:
  train: ???
  root: null
  fonts: null  # null: only the four fonts that come with fahr
