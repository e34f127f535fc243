# @package _global_
# Submit each job of a multirun to Slurm, with one GPU. Needs the slurm extra.
defaults:
  - override /hydra/launcher: submitit_slurm
  - override /trainer: gpu

hydra:
  mode: MULTIRUN
  launcher:
    timeout_min: 120
    max_num_timeout: 20  # a job that runs out of time is requeued and resumes, up to this many times
    gpus_per_node: 1
    tasks_per_node: 1
    cpus_per_task: 8
    mem_gb: 16
