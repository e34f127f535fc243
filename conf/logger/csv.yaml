# Writes csv/version_0/metrics.csv. A resumed run continues in csv/version_1.
csv:
  _target_: pytorch_lightning.loggers.CSVLogger
  save_dir: null  # null: the run folder
  name: csv
