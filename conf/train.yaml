defaults:
  - common
  - _self_
  - model: gradient_hmm
  - data: synthetic
  - optimizer: auto
  - scheduler: one_cycle
  - trainer: auto
  - logger: tensorboard
  - callbacks: none
  - experiment: null
  - override hydra/job_logging: none

init: null        # the model to start from: pretrained, persian, or any saved neural_hmm
vocabulary: auto  # for neural_hmm. closed: choose a training label; open: spell freely; auto: by the data
resume: null      # the folder of an interrupted run

hydra:
  job:
    name: train
  help:
    app_name: fahr train
    header: |
      fahr train: train a recogniser. Arguments are Hydra overrides of the config below.
      Example: fahr train model=neural_hmm init=pretrained data=files data.train=train.csv
      docs/training.md and the files in conf/ explain each key.
  run:
    dir: outputs/${now:%Y-%m-%d_%H-%M-%S}_${model.name}_${now:%f}
  sweep:
    dir: outputs/${now:%Y-%m-%d_%H-%M-%S}_sweep_${now:%f}
