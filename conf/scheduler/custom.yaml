# Any torch scheduler. Add its arguments with +scheduler.key=value.
_target_: ???
interval: epoch  # change the learning rate after each epoch, or after each step
