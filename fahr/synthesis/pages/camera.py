"""From light to an image file: the angle of view, blur, noise, JPEG and black-and-white scans."""

import cv2
import numpy as np

from fahr.synthesis.pages.chance import Chance
from fahr.synthesis.pages.lettering import FINE, scaled


def viewed(chance: Chance, light: np.ndarray, truth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two (side, side, channels) images, turned alike: a little, by right angles, or at random."""
    images = [light, truth]
    if chance.sometimes(0.5):
        degrees = chance.uniform(-45, 45) if chance.sometimes(0.3) else chance.gauss(0, 4)
        matrix = cv2.getRotationMatrix2D((chance.side / 2,) * 2, degrees, chance.uniform(1.05, 1.2))
        size, border = (chance.side,) * 2, cv2.BORDER_REFLECT
        images = [cv2.warpAffine(image, matrix, size, borderMode=border) for image in images]
    if chance.sometimes(0.55):
        turn = chance.choice(
            [cv2.ROTATE_90_CLOCKWISE, cv2.ROTATE_180, cv2.ROTATE_90_COUNTERCLOCKWISE]
        )
        images = [cv2.rotate(image, turn) for image in images]
    return images[0], images[1]


def photographed(chance: Chance, light: np.ndarray) -> tuple[np.ndarray, float]:
    """(side, side, 3) bytes, and the deviation of the blur in pixels."""
    blur = chance.log_uniform(0.4, 1.3) if chance.sometimes(0.4) else 0
    if blur:
        light = cv2.GaussianBlur(light, (0, 0), blur)
    elif chance.sometimes(0.15):  # sharpened by a phone
        light = cv2.addWeighted(light, 1.7, cv2.GaussianBlur(light, (0, 0), 1.2), -0.7, 0)
    gain = 255 * (chance.uniform(1, 1.2) if chance.sometimes(0.15) else 1)  # the paper burns out
    noise = gain * chance.log_uniform(0.001, 0.025) * chance.noise(chance.choice([1, 1.5]))
    pixels = cv2.addWeighted(light, gain, cv2.merge([noise] * 3), 1, 0, dtype=cv2.CV_8U)
    if chance.sometimes(0.2):
        pixels = cv2.cvtColor(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY), cv2.COLOR_GRAY2RGB)
    if chance.sometimes(0.45):
        options = [cv2.IMWRITE_JPEG_QUALITY, chance.randint(35, 95)]
        jpeg = cv2.imencode(".jpg", pixels, options)[1]
        pixels = np.asarray(cv2.imdecode(jpeg, cv2.IMREAD_COLOR))
    return pixels, blur


def thresholded(chance: Chance, light: np.ndarray, level: float) -> np.ndarray:
    """(side, side, 3) bytes of a scan in black and white, which may have been finer at first."""
    grey = cv2.cvtColor(light, cv2.COLOR_RGB2GRAY)
    fine = chance.choice([1, FINE, FINE])
    paper = (scaled(grey, fine) > level * np.quantile(grey[::4, ::4], 0.8)) * np.uint8(255)
    return cv2.cvtColor(scaled(paper, 1 / fine), cv2.COLOR_GRAY2RGB)
