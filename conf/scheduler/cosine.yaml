# The learning rate falls from its peak along a cosine. There is no warm-up.
_target_: torch.optim.lr_scheduler.CosineAnnealingLR
interval: step
T_max: null   # null: the length of the stage
eta_min: 0.0  # the final learning rate
