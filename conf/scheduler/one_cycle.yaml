# The learning rate rises to its peak, then falls along a cosine. Add arguments with +scheduler.key=value.
_target_: torch.optim.lr_scheduler.OneCycleLR
interval: step
pct_start: 0.15         # the share of the stage that is warm-up
div_factor: null        # peak rate / initial rate; null: 25
final_div_factor: null  # initial rate / final rate; null: 10,000
cycle_momentum: null    # vary the momentum too; null: true, unless optimizer.betas or optimizer.momentum is set
