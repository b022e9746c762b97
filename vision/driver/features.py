"""The numbers that the filter reads on each frame: what is seen, how it has just moved, and what is usual."""

import math

import numpy as np
from numpy.typing import NDArray

from vision.driver.calibration import Calibration
from vision.driver.head import Head
from vision.observation import Face, Lids, Observation

Features = NDArray[np.float64]
# The first features. `ratio` and `gap` are shares of this driver's open eyes.
MEASURED = ("yaw", "pitch", "roll", "eyes_yaw", "eyes_pitch", "mouth", "shut_log_odds", "ratio", "gap")

# Each movement is measured against its means over these times, and restlessness is a mean over the last.
_OVER_S = np.array([[0.1], [0.5], [2.0]])
_NO_FACE, _NO_LIDS = Face(0.0, 0.0, 0.0), Lids(0.0, 0.0, 0.0, 0.0)


class FeatureReader:
    """What is out of sight keeps its last value, beside a feature that says so."""

    def __init__(self) -> None:
        self._face, self._lids, self._ear, self._heavy = _NO_FACE, _NO_LIDS, 0.0, 0.0
        self._t = self._present_t = self._absent_t = -math.inf
        self._means, self._restless = np.zeros((len(_OVER_S), len(MEASURED))), np.zeros(len(MEASURED))

    def read(self, seen: Observation, calibration: Calibration, head: Head, unblinking_s: float) -> Features:
        """In units that make each about 1 in size. A change here needs `python -m training filter`."""
        t, ear, face = seen[:3]
        if face is None and ear is None:
            self._absent_t = t
        else:
            self._face, self._present_t = face or _NO_FACE, t
        now = self._face
        if ear is not None:
            self._ear, self._lids = ear, now.lids or _NO_LIDS
        lids = self._lids
        moving = np.array(
            [
                *(angle_deg / 20 for angle_deg in (now.yaw_deg, now.pitch_deg, now.roll_deg)),
                *(now.eyes_yaw_deg / 20, now.eyes_pitch_deg / 20, 2 * now.mouth, lids.shut_log_odds / 4),
                *(calibration.openness(self._ear), calibration.gap_openness(lids)),
            ]
        )
        shares, self._t = -np.expm1((self._t - t) / _OVER_S), t
        self._means += shares * (moving - self._means)
        moves = moving - self._means
        self._restless += shares[2] * (np.abs(moves[0]) - self._restless)
        # Slow blinks in the last seconds: the lids were low, on the mean, for half a second.
        openness = self._means[1, -2] if lids is _NO_LIDS else self._means[1, -2:].sum() / 2
        self._heavy += shares[2, 0] / 2 * (max(0.65 - openness, 0.0) - self._heavy)
        yaw, pitch, look_yaw, look_pitch = head.from_ahead_deg
        others = [
            *(ear is None, face is None, now is _NO_FACE, lids is _NO_LIDS),
            *(min(t - self._present_t, 1.0), min(2 * (t - self._absent_t), 1.0)),
            *(4 * self._ear, 4 * lids.gap, lids.seen, lids.in_view, now.smile, min(unblinking_s / 8, 1.0)),
            *(min(abs(angle_deg) / 20, 2.5) for angle_deg in (yaw, look_yaw, now.yaw_deg)),
            *(pitch / 20, look_pitch / 20, 2 * min(head.off_by, 1.5), head.road.settled),
            *(calibration.settled, calibration.ratio_fall, calibration.network_fall),
            *(calibration.open_log_odds / 4, calibration.blink_log_odds / 4, 20 * self._heavy),
        ]
        # Softly bounded, so that nothing is far outside what the fit has seen.
        return np.arcsinh(np.concatenate((moving, moves.ravel(), 8 * self._restless, others)))
