# @package _global_
# The shipped model, from open fonts and open text. `make open-sources` fetches them.
defaults:
  - override /model: neural_hmm
  - override /data: files

model:
  channels: 24
  hidden: 256
  dropout: 0.05
  images: 100000000  # so that the epochs decide
  epochs: 8
  batch_size: 192
  rate: 0.005
  distortion: 0.9
  letter_bonus: 3.2

data:
  root: datasets
  compose: text
  composed: 340000
  text:
    - open/fa.txt
    - open/ar.txt
    - open/hazm/data/words.dat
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
    - open/Mikhak.ttf
  # Real handwriting only draws the curves and calibrates: no gradient comes from it.
  val: [iranshahr/train-1.csv, khatt/train.csv]
