"""What each frame shows."""

from collections.abc import Iterator
from typing import NamedTuple

from daemon.recordings.dashcam.segments import Gap
from daemon.recordings.observations import Observations
from vision.driver import Driver, DriverState
from vision.driver.aim import Aim
from vision.driver.calibration import Calibration
from vision.driver.dips import Dip
from vision.observation import Observation

# Frames wait for the calibration, which needs 10 s of open eyes. It may never come, so they wait no longer than this.
_LONGEST_WAIT_S = 120.0


class FrameRow(NamedTuple):
    """A column is only ever added, and at the end."""

    t: float
    ear: float | None = None
    openness: float | None = None
    shut: float | None = None
    yaw_deg: float | None = None
    pitch_deg: float | None = None
    roll_deg: float | None = None
    gaze_yaw_deg: float | None = None
    gaze_pitch_deg: float | None = None
    mouth: float | None = None


def frame_rows(source: Observations) -> Iterator[tuple[FrameRow, Dip | None]]:
    """Each with the blink that it ends."""
    driver = Driver()
    calibration, waiting = driver.calibration, list[tuple[Observation, DriverState]]()
    for seen in source:
        if isinstance(seen, Gap):
            driver.interrupt()
            continue
        state = driver.update(seen)
        if driver.calibration is not calibration:
            yield from _rows(waiting, calibration)
            calibration = driver.calibration
        waiting.append((Observation(seen.t, None) if source.is_repeat or not seen.is_sound else seen, state))
        if not calibration.calibrating or seen.t - waiting[0][0].t >= _LONGEST_WAIT_S:
            yield from _rows(waiting, calibration)
    yield from _rows(waiting, calibration)


def _rows(
    waiting: list[tuple[Observation, DriverState]], calibration: Calibration
) -> Iterator[tuple[FrameRow, Dip | None]]:
    yield from ((_row(seen, state, calibration), state.blink) for seen, state in waiting)
    waiting.clear()


def _row(seen: Observation, state: DriverState, calibration: Calibration) -> FrameRow:
    face, values = seen.face, dict[str, float | None]()
    lids = face.lids if face else None
    # The landmarks draw eyes on whatever covers them.
    if seen.ear is not None and not (lids and lids.covered):
        values |= {"ear": seen.ear, "openness": calibration.opening(seen.ear, lids).openness, "shut": state.shut}
    if face:
        values |= {name: getattr(face, name) for name in ("yaw_deg", "pitch_deg", "roll_deg", "mouth")}
        if "ear" in values and state.eyes == "open":
            values["gaze_yaw_deg"], values["gaze_pitch_deg"] = Aim.of(face)[2:]
    rounded = {name: round(float(x), 2 if "_deg" in name else 5) for name, x in values.items() if x is not None}
    return FrameRow(round(seen.t, 6), **rounded)
