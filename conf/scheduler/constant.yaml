# The learning rate stays at its peak value.
_target_: null
