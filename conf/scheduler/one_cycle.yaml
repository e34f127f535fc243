# Up to the peak rate, then down along a cosine. Add arguments with +scheduler.key=value.
_target_: torch.optim.lr_scheduler.OneCycleLR
interval: step
pct_start: 0.15         # the share of the stage that is warm-up
div_factor: null        # the peak rate over the first; null: 25
final_div_factor: null  # the first rate over the last; null: 10,000
cycle_momentum: null    # null: true, unless optimizer.betas or optimizer.momentum is set
