_target_: torch.optim.SGD
lr: null           # the peak learning rate; null: the model's own
weight_decay: 0.0  # an L2 penalty, so use a far smaller value than model.weight_decay
momentum: 0.9
nesterov: false
