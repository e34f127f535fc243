_target_: torch.optim.Adam
lr: null           # the peak learning rate; null: the model's rate
weight_decay: 0.0  # an L2 penalty, for which the model's value is far too large
betas: null        # null: [0.9, 0.999], and one_cycle varies the first
eps: 1.0e-8
