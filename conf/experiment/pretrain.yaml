# @package _global_
# Trains the model `pretrained` from open fonts and open text. `make open-sources` downloads them.
defaults:
  - override /model: neural_hmm
  - override /data: files

model:
  channels: 24
  hidden: 256
  dropout: 0.08       # it reads synthetic writing worse with dropout, but real writing better
  context_dropout: 0  # not needed: the texts do not repeat, so the network cannot memorise them
  images: 100000000   # so large that only epochs ends the training
  epochs: 9
  batch_size: 160
  rate: 0.005
  weight_decay: 0.05
  distortion: 0.9
  letter_bonus: 3.2
  ruqaa_three: true
  ngrams: 600000

trainer:
  check_val_every_n_epoch: 5

data:
  root: datasets
  compose: text
  composed: 280000
  text:
    - open/fa.txt
    - open/fa-updt.txt
    - open/fa-tico19.txt
    - open/fa-places.txt
    - open/fa-names.txt
    - open/ar.txt
    - open/ar-tico19.txt
    - open/ar-names.txt
    - open/spellchecker/resources/ar.json.gz
  fonts:  # those that look most like handwriting are repeated, so that they are used more often
    - open/node_modules/@fontsource/aref-ruqaa/files/aref-ruqaa-arabic-400-normal.woff
    - open/node_modules/@fontsource/aref-ruqaa/files/aref-ruqaa-arabic-400-normal.woff
    - open/node_modules/@fontsource/aref-ruqaa/files/aref-ruqaa-arabic-400-normal.woff
    - open/node_modules/@fontsource/gulzar/files/gulzar-arabic-400-normal.woff
    - open/node_modules/@fontsource/gulzar/files/gulzar-arabic-400-normal.woff
    - open/node_modules/@fontsource/noto-nastaliq-urdu/files/noto-nastaliq-urdu-arabic-400-normal.woff
    - open/node_modules/@fontsource/noto-nastaliq-urdu/files/noto-nastaliq-urdu-arabic-400-normal.woff
    - open/node_modules/@fontsource/playpen-sans-arabic/files/playpen-sans-arabic-arabic-400-normal.woff
    - open/node_modules/@fontsource/playpen-sans-arabic/files/playpen-sans-arabic-arabic-400-normal.woff
    - open/node_modules/@fontsource/mirza/files/mirza-arabic-400-normal.woff
    - open/node_modules/@fontsource/mirza/files/mirza-arabic-400-normal.woff
    - open/node_modules/@fontsource/katibeh/files/katibeh-arabic-400-normal.woff
    - open/node_modules/@fontsource/lateef/files/lateef-arabic-400-normal.woff
    - open/node_modules/@fontsource/harmattan/files/harmattan-arabic-400-normal.woff
    - open/node_modules/@fontsource/marhey/files/marhey-arabic-300-normal.woff
    - open/node_modules/@fontsource/caveat/files/caveat-latin-400-normal.woff
    - open/node_modules/@fontsource/kalam/files/kalam-latin-400-normal.woff
    - open/node_modules/@fontsource/patrick-hand/files/patrick-hand-latin-400-normal.woff
    - open/node_modules/@fontsource/playpen-sans-arabic/files/playpen-sans-arabic-latin-400-normal.woff
    - open/node_modules/@fontsource/shadows-into-light/files/shadows-into-light-latin-400-normal.woff
    - open/BeaconhouseNastaliq-Regular.ttf
    - open/BeaconhouseNastaliq-Regular.ttf
    - open/Mikhak.ttf
    - open/Mikhak.ttf
  # Real handwriting gives only the validation curves and the calibration. The network does not train on it.
  val:
    - iranshahr/train-1.csv
    - khatt/train.csv
    - hoda/letters-train.cdb
    - poh/words-val.csv
    - poh/lines-val.csv
    - poh/numbers-val.csv
    - poh/digits
