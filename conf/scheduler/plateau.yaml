# Multiplies the rate by factor when the monitored figure has stopped improving.
_target_: torch.optim.lr_scheduler.ReduceLROnPlateau
monitor: val/loss  # train/loss, or any val/ tag
mode: min
factor: 0.5
patience: 3        # validations without an improvement
