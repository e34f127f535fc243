# From the peak rate down along a cosine, without warm-up.
_target_: torch.optim.lr_scheduler.CosineAnnealingLR
interval: step
T_max: null   # null: the stage's length
eta_min: 0.0  # the last rate
