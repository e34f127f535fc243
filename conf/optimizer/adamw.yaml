_target_: torch.optim.AdamW
lr: null            # the peak learning rate; null: the model's own
weight_decay: null  # null: the model's own
betas: null         # null: [0.9, 0.999], and one_cycle varies the first
eps: 1.0e-8
