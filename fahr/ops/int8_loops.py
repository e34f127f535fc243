"""What lies between two convolutions of bytes, in one compiled pass over the frames."""

import numpy as np

from fahr.compiling import compiled_for_sums


@compiled_for_sums
def to_bytes(
    frames: np.ndarray, added: np.ndarray, gain: np.ndarray, offset: np.ndarray, epsilon: float
) -> np.ndarray:
    """Add to (time, features) frames in place, and give `gain * frames + offset` as bytes.

    With an `epsilon` above 0, a layer norm comes before the gain. `added` may have no rows.
    """
    found, features = np.empty(frames.shape, np.uint8), frames.shape[1]
    zero, one, half, most = np.float32(0), np.float32(1), np.float32(0.5), np.float32(255)
    for time in range(len(frames)):
        frame, mean, scale = frames[time], zero, one
        if len(added):
            for n in range(features):
                frame[n] += added[time, n]
        if epsilon:
            squares = zero
            for n in range(features):
                mean += frame[n]
            mean /= np.float32(features)
            for n in range(features):
                squares += (frame[n] - mean) * (frame[n] - mean)
            scale = np.float32(1 / np.sqrt(squares / features + epsilon))
        for n in range(features):
            level = (frame[n] - mean) * scale * gain[n] + offset[n]
            found[time, n] = np.int32(min(max(level, zero), most) + half)
    return found
