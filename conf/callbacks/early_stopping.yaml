# Ends a gradient stage that has stopped improving, on its best epoch.
early_stopping:
  _target_: pytorch_lightning.callbacks.EarlyStopping
  monitor: val/error  # wrong labels, or wrong characters where reading is free or by pattern
  mode: min
  patience: 5         # validations without an improvement
  min_delta: 0.0
