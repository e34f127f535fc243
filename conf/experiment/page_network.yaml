# @package _global_
# The shipped page network, from synthetic pages alone. `make open-sources` fetches the fonts.
defaults:
  - override /model: null
  - override /data: files
  - override /trainer: ddp_cpu  # two processes. On one GPU: trainer=gpu model.batch_size=8

model:
  name: page_network
  channels: [16, 24, 48, 64]  # of its four levels; with init=, those of that network
  side: 192       # pixels of a training image; a multiple of 16
  batch_size: 4   # on each device
  epochs: 9
  steps: 200      # in an epoch
  rate: 0.01      # the peak learning rate
  own_share: 0.5  # of the training images are cut from the pages of data.train, if it is given

trainer:
  gradient_clip_val: 1.0

data:
  root: datasets
  fonts:  # beside the four that come with fahr
    - open/node_modules/@fontsource/aref-ruqaa/files/aref-ruqaa-arabic-400-normal.woff
    - open/node_modules/@fontsource/gulzar/files/gulzar-arabic-400-normal.woff
    - open/node_modules/@fontsource/noto-nastaliq-urdu/files/noto-nastaliq-urdu-arabic-400-normal.woff
    - open/node_modules/@fontsource/mirza/files/mirza-arabic-400-normal.woff
    - open/node_modules/@fontsource/katibeh/files/katibeh-arabic-400-normal.woff
    - open/node_modules/@fontsource/lateef/files/lateef-arabic-400-normal.woff
    - open/node_modules/@fontsource/harmattan/files/harmattan-arabic-400-normal.woff
    - open/node_modules/@fontsource/harmattan/files/harmattan-latin-400-normal.woff
    - open/node_modules/@fontsource/caveat/files/caveat-latin-400-normal.woff
    - open/BeaconhouseNastaliq-Regular.ttf
    - open/Mikhak.ttf
