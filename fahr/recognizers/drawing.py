"""Pictures of what a recogniser saw."""

import numpy as np
from PIL import Image


def picture(ink: np.ndarray, zoom: int = 1) -> Image.Image:
    """(height, width) ink in [0, 1] as a dark-on-white RGB image."""
    image = Image.fromarray(((1 - ink.clip(0, 1)) * 255).astype(np.uint8)).convert("RGB")
    return image.resize((image.width * zoom, image.height * zoom), Image.Resampling.NEAREST)
