# What train.yaml and evaluate.yaml share.
seed: 1
lexicon: null   # a word list to read the test set against; "test" takes the test set's own labels
free: false     # spell the test set without a lexicon
pattern: null   # a regular expression that the whole text must match
language: null  # fa or ar: the language model and the spelling; null decides for each image

data:
  train: null         # train, val and test each take a path or a list of paths
  val: null
  test: null
  unlabelled: null    # scans without labels, to learn from as well
  text: null          # files of text or of word counts, for the language model
  compose: null       # make training images: numbers from data.train's digits, text from data.text, or both
  composed: 60000     # how many
  fonts: null         # for composed text, beside fahr's own pen paths; a repeated font counts more
  root: null          # the folder that those paths start from
  labels: null        # a word list: keep only the samples with these labels
  min_count: 0        # keep only the labels that occur this often in all the sets together
  val_fraction: null  # without data.val; null is 5 %, or up to 15 % of a small set, at most 2,000
  skip_bad: false     # pass over unreadable images
  workers: null       # loader processes; null is one for each core

turn:           # turn and scale the test images
  angles: null  # paper (every 45 degrees), random, or a list of degrees
  scale: null   # a factor, or a range such as [0.7,2]

hydra:
  output_subdir: null  # fahr writes .hydra itself, and keeps that of an earlier run
