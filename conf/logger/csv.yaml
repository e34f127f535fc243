# Writes csv/version_0/metrics.csv. A resumed run goes on in version_1.
csv:
  _target_: pytorch_lightning.loggers.CSVLogger
  save_dir: null  # the run's folder
  name: csv
