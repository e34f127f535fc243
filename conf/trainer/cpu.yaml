# Arguments of Lightning's Trainer; add others with +trainer.key=value.
accelerator: cpu
devices: 1
max_epochs: null     # gradient stages run this many epochs, and EM stages at most this many
deterministic: null  # true or warn: on a GPU, use kernels that give the same result each time
precision: auto      # for gradient stages; auto: bfloat16 if the hardware supports it, else float32
gradient_clip_val: 5.0
check_val_every_n_epoch: null  # null: 1, or more if a large validation set would slow training down
enable_progress_bar: true
