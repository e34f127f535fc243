# Keys of both train.yaml and evaluate.yaml.
seed: 1
lexicon: null   # a word list to choose the test answers from; "test": the labels of the test set
free: false     # true: read the validation and test images without a lexicon
pattern: null   # a regular expression that the whole text must match
language: null  # fa or ar, for the language model and the spelling; null: decided for each image
precision: auto # for the test images; auto: 8-bit integers where possible, or float32. For training, see trainer.precision

data:
  train: null         # train, val and test each take a path or a list of paths
  val: null
  test: null
  unlabelled: null    # scans without labels; the model trains on its own pseudo-labels for them
  text: null          # text files or word counts, for the language model
  compose: null       # numbers, text or [text,numbers]: make images from single digits, or from data.text
  composed: 60000     # how many images data.compose makes
  fonts: null         # font files for compose=text; list a font twice to use it twice as often
  root: null          # the paths above are relative to this folder
  labels: null        # a word list: keep only the samples with these labels
  min_count: 0        # drop labels with fewer samples than this in train, val and test together
  val_fraction: null  # the share held out if there is no data.val; null: 5 to 15 %, at most 2,000 images
  skip_bad: false     # true: skip bad samples; false: stop with a list of them
  workers: null       # processes that prepare images; null: one for each core, at most 32 (none outside Linux)
  loader_workers: null  # processes that make batches while a network trains; null: none on a CPU, up to 8 on a GPU

turn:           # rotate and scale the test images
  angles: null  # paper (every 45 degrees), random, or a list of degrees
  scale: null   # a factor, or a range such as [0.7,2]

hydra:
  output_subdir: null  # fahr writes .hydra itself, so that it can keep the one of an earlier run
