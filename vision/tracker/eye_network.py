"""Our own small network, which reads the lids and the gaze from the pixels. training/eyes makes it."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from vision.tracker.model import Network

WEIGHTS_PATH = Path(__file__).parent / "weights" / "eyes.tflite"
WIDTH_PX, HEIGHT_PX = 32, 24
CUT_IN_EYES = 1.6  # the width of what it is shown

# Logarithms make a shadow a mere offset, and keep a glint from drowning the rest.
_LOGS = np.log(np.arange(256, dtype=np.float32) + 8)
_LEAST_SPREAD = 0.03


def standardised(cuts: Iterable[NDArray[np.uint8]]) -> NDArray[np.float32]:
    """Grey pictures of one eye each, without their brightness and contrast."""
    pictures = []
    for cut in cuts:
        logs = _LOGS.take(cut)
        mean, spread = cv2.meanStdDev(logs)
        pictures.append((logs - mean.item()) / (spread.item() + _LEAST_SPREAD))
    return np.array(pictures, np.float32)


class Reading(NamedTuple):
    """Of one eye. Angles are in the head, to the picture's right and downwards."""

    shut_log_odds: float
    covered_log_odds: float
    gap: float
    yaw_deg: float
    pitch_deg: float
    # The logarithms of how many degrees it expects to be off.
    log_yaw_error: float
    log_pitch_error: float


class EyeNetwork:
    def __init__(self, weights: Path = WEIGHTS_PATH) -> None:
        self._network = Network(weights)

    def read(self, pair: NDArray[np.float32], head_deg: Sequence[float] = (0.0, 0.0)) -> list[Reading]:
        """Two standardised eyes, of a head with this yaw and pitch."""
        self._network.fill(1, head_deg)
        return list(map(Reading._make, self._network.run(pair)[0].tolist()))
