"""Mistakes that the user can mend. The command line prints them as one line."""


class FahrError(ValueError):
    """Bad input; the message names the file or setting and the cause."""


class ImageError(FahrError):
    """One image cannot be read; others still can."""


class FahrWarning(UserWarning):
    """Part of the input was passed over."""
