"""How far the tracker's gaze, the head's direction plus the eyes', is from where a rendered driver looks."""

from collections.abc import Sequence

import numpy as np

from simulation.driver.glances import ZONES
from simulation.signals import Floats
from simulation.truth import LIDS, Frames
from vision.observation import Observation


def errors_deg(truth: Frames, observations: Sequence[Observation]) -> dict[str, Floats]:
    """For each zone, the errors across and down on frames with an open eye in view and a face that is found."""
    faces = (each.face for each in observations)
    seen = np.array(
        [(f.yaw_deg + f.eyes_yaw_deg, f.pitch_deg + f.eyes_pitch_deg) if f else (np.nan, np.nan) for f in faces]
    )
    errors = seen - truth.head_deg[:, :2] - truth.eyes_deg
    judged = truth.eye_in_view.any(axis=1) & ~np.isnan(seen[:, 0])
    judged &= ~np.isin(truth.lids, (LIDS.index("blink"), LIDS.index("shut")))
    if not (on_road := judged & (truth.zone == ZONES.index("road"))).any():
        return {}
    # The product learns where the road is from the camera, so that constant is no error.
    errors = np.abs(errors - np.median(errors[on_road], axis=0))
    return {name: errors[judged & (truth.zone == zone)] for zone, name in enumerate(ZONES)}
