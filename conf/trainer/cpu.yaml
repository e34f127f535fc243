# Arguments of Lightning's Trainer; add others with +trainer.key=value.
accelerator: cpu
devices: 1
max_epochs: null  # gradient stages take so many epochs, and EM stages at most so many
deterministic: null  # true or warn: on a GPU, only kernels that give the same result each time
precision: auto  # of gradient stages: bfloat16 where the hardware has it, else float32
gradient_clip_val: 5.0
check_val_every_n_epoch: null  # 1, or more where a large validation set would slow a network down
enable_progress_bar: true
