defaults:
  - common
  - _self_
  - data: synthetic
  - trainer: auto
  - override hydra/job_logging: none

checkpoint: null  # a model file, a run folder, or a name such as pretrained or primitives

hydra:
  job:
    name: evaluate
  help:
    app_name: fahr evaluate
    header: |
      fahr evaluate: measure a model on labelled data. Arguments are Hydra overrides of the config below.
      Example: fahr evaluate checkpoint=pretrained data=files data.test=test.csv
      docs/training.md and the files in conf/ explain each key.
  run:
    dir: outputs/${now:%Y-%m-%d_%H-%M-%S}_evaluate_${now:%f}
  sweep:
    dir: outputs/${now:%Y-%m-%d_%H-%M-%S}_sweep_${now:%f}
