# @package _global_
# Search gradient_hmm's settings for the best validation accuracy. Needs the optuna extra.
defaults:
  - override /hydra/sweeper: optuna

hydra:
  mode: MULTIRUN
  sweeper:
    direction: maximize
    n_trials: 20
    n_jobs: 1
    sampler:
      seed: 1
    params:
      model.map_side: range(6,16)
      model.smoothing: tag(log,interval(0.0001,0.1))
      model.states_per_frame: interval(0.6,1.4)
