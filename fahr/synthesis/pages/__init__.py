"""Pictures of pages, with the truth of every pixel, for the page network to learn from.

Lengths are in pixels at the network's scale, where an alef is about 7 to 50 high. A colour is
(3,) for red, green and blue. A layer is (side, side): how much of each pixel a thing covers.
"""
