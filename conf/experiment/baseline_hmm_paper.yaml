# @package _global_
# The protocol of El-Hajj et al. on IFN/ENIT: give data.root=FOLDER, which holds set_a to set_d.
defaults:
  - override /model: baseline_hmm
  - override /data: ifn_enit_d

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data: ifn_enit_a,ifn_enit_b,ifn_enit_c,ifn_enit_d
      model.features: no_baseline,baseline
