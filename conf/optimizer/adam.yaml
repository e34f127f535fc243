_target_: torch.optim.Adam
lr: null           # the peak learning rate; null: the model's own
weight_decay: 0.0  # an L2 penalty, so use a far smaller value than model.weight_decay
betas: null        # null: [0.9, 0.999], and one_cycle varies the first
eps: 1.0e-8
