# Stops a gradient stage when it no longer improves, and keeps its best epoch.
early_stopping:
  _target_: pytorch_lightning.callbacks.EarlyStopping
  monitor: val/error  # 1 - top-1 accuracy; the character error rate if validation spells
  mode: min
  patience: 5         # stop after this many validations without improvement
  min_delta: 0.0
