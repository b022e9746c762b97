"""Numbers over time, at the rate at which everything in a drive is worked out."""

from typing import cast

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage, signal
from scipy.spatial.transform import Rotation

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Chance = np.random.Generator

STEPS_PER_S = 60  # every camera's frame rate divides it


def steps(seconds: float) -> int:
    return round(seconds * STEPS_PER_S)


def wander(chance: Chance, count: int, over_s: float) -> Floats:
    """Smooth noise with a spread of about 1, which changes over about this long."""
    knots = chance.standard_normal(count // max(steps(over_s), 1) + 4)
    places = 1 + chance.random() + np.arange(count) / max(steps(over_s), 1)
    return cast(Floats, ndimage.map_coordinates(knots, [places], order=3, mode="nearest"))


def lagged(values: Floats, lag_s: float) -> Floats:
    """As a critically damped mass would follow them."""
    keep = np.exp(-2 / (lag_s * STEPS_PER_S))
    followed = signal.lfilter([(1 - keep) ** 2], [1, -2 * keep, keep**2], values - values[0], axis=0)
    return cast(Floats, values[0] + followed)


def swell(t: Floats, start: float, rise_s: float, hold_s: float, fall_s: float) -> Floats:
    """Eases from 0 to 1, holds, and eases back."""
    ramp = np.interp(t, np.cumsum([start, rise_s, hold_s, fall_s]), [0, 1, 1, 0])
    return ramp * ramp * (3 - 2 * ramp)


def stretches(flags: Flags) -> list[tuple[int, int]]:
    """The first index of each run of true flags, and the one after its last."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def rotations(yaw_pitch_roll_deg: ArrayLike) -> Floats:
    """Matrices for turns to the driver's left, downwards, and towards their right shoulder."""
    return cast(Floats, Rotation.from_euler("YXZ", yaw_pitch_roll_deg, degrees=True).as_matrix())


def direction(yaw_deg: float, up_deg: float) -> Floats:
    """Axes are the cab's: x to the driver's left, y up, and z along the road."""
    return rotations([yaw_deg, -up_deg, 0])[:, 2]
