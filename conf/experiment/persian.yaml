# @package _global_
# The model `persian`: `pretrained`, trained further on POH-Db, with synthetic writing mixed in.
# It needs `make open-sources` and `fahr download poh`.
defaults:
  - pretrain  # for its fonts
  - _self_

init: pretrained

model:
  dropout: 0.1
  epochs: 12
  batch_size: 80
  rate: 0.009
  weight_decay: 0.1
  distortion: 1.0
  rehearsal: 0  # not needed: the composed text is synthetic writing too
  ngrams: 1150000

data:
  train: [poh/train, poh/digits]
  val: [poh/val, poh/val-numbers]
  compose: [text, numbers]
  composed: 25000
  text:
    - poh/text.txt
    - open/fa-places.txt
    - open/fa-names.txt
    - open/ar.txt
    - open/ar-tico19.txt
    - open/ar-names.txt
    - open/spellchecker/resources/ar.json.gz
