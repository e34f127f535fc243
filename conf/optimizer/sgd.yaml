_target_: torch.optim.SGD
lr: null           # the peak learning rate; null: the model's rate
weight_decay: 0.0  # an L2 penalty, for which the model's value is far too large
momentum: 0.9
nesterov: false
