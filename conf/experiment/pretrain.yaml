# @package _global_
# The shipped model, from open fonts and open text. `make open-sources` fetches them.
defaults:
  - override /model: neural_hmm
  - override /data: files

model:
  channels: 24
  hidden: 256
  dropout: 0
  context_dropout: 0  # its text never repeats
  images: 100000000  # so that the epochs decide
  epochs: 7
  batch_size: 128
  rate: 0.005
  weight_decay: 0.05
  distortion: 0.9
  letter_bonus: 3.2
  ruqaa_three: true

trainer:
  check_val_every_n_epoch: 3

data:
  root: datasets
  compose: text
  composed: 260000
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
  fonts:  # those most like a hand stand several times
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
  # Real handwriting only draws the curves and calibrates: no gradient comes from it.
  val:
    - iranshahr/train-1.csv
    - khatt/train.csv
    - hoda/letters-train.cdb
    - poh/words-val.csv
    - poh/lines-val.csv
    - poh/numbers-val.csv
    - poh/digits
