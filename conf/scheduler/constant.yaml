# The peak rate throughout.
_target_: null
