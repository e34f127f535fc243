"""Text to ink that looks handwritten.

A stroke is an array of complex points. The real part runs leftwards, as the pen does, and the
imaginary part upwards from the baseline. An alef is 10 high.
"""
