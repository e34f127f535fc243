# Multiplies the learning rate by factor when the monitored metric stops improving.
_target_: torch.optim.lr_scheduler.ReduceLROnPlateau
monitor: val/loss  # train/loss, or any val/ tag
mode: min          # max for val/top1
factor: 0.5
patience: 3        # how many results without improvement are allowed
