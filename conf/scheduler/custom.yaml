# Any torch scheduler. Add its arguments with +scheduler.key=value.
_target_: ???
interval: epoch  # or step: how often it is stepped
