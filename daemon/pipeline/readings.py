"""An observation, as the guard is given it. It comes straight from the tracker, and not through the filter."""

from alerts.guard import Reading
from vision.observation import Observation


def reading_of(seen: Observation) -> Reading:
    face = seen.face
    if not seen.is_sound or (face is None and seen.ear is None):
        return Reading()
    if face is None:
        return Reading(True, seen.ear)
    lids = face.lids
    return Reading(
        has_face=True,
        # The landmarks draw eyes on whatever covers them.
        ear=None if lids and lids.covered else seen.ear,
        shut_log_odds=lids.shut_log_odds if lids else None,
        pose_deg=(face.yaw_deg, face.pitch_deg, face.roll_deg),
        mouth=face.mouth,
        smile=face.smile,
    )
