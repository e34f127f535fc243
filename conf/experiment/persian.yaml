# @package _global_
# The model `persian`: `pretrained`, trained further on POH-Db, with synthetic writing mixed in.
# It needs `make open-sources` and `fahr download poh`.
defaults:
  - pretrain  # for its fonts
  - _self_

init: pretrained

model:
  dropout: 0.12
  epochs: 14
  batch_size: 80
  rate: 0.009
  weight_decay: 0.1
  distortion: 0.8  # less than usual: the pen strokes are varied too
  rehearsal: 0  # not needed: the composed text is synthetic writing too
  ngrams: 950000   # so that the file stays under 25 MB

data:
  skip_bad: true  # one bad pad should not stop the run
  train: [poh/train, poh/digits]
  val: [poh/val, poh/val-numbers]
  compose: [text, numbers]
  composed: 32000
  text:
    - poh/text.txt
    - open/fa-places.txt
    - open/fa-names.txt
    - open/ar.txt
    - open/ar-tico19.txt
    - open/ar-names.txt
    - open/spellchecker/resources/ar.json.gz
