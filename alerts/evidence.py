"""The policy's input, `Evidence`, and its rules' output, `Call`."""

from typing import NamedTuple

from alerts.messages import Level

# Why the eyes are unknown between two files of a recording. No driver hears its text, so that is not translated.
UNRECORDED, UNRECORDED_TEXT = "unrecorded", "Nothing was recorded"


class Evidence(NamedTuple):
    eyes: str = "open"  # or "closed" or "unknown"
    hidden: str = "no_face"  # why the eyes are unknown
    shut_s: float = 0.0
    unexcused_s: float = 0.0  # read it as `confirmed_closure_s`
    off_road: bool = False
    drowsiness: float = 0.0
    forecast_warning: str | None = None
    camera_fault: str | None = None
    moving: bool = True
    driving_s: float = 0.0
    headway_low: bool = False
    headway_decline: str | None = None
    low_s: float = 0.0  # lids low, with no blink and no reopening
    sure_of_road: bool = True
    face_unseen_s: float = 0.0
    rolling: bool = False  # too slowly to count as moving, but not standing
    speed_known: bool = False
    still_s: float | None = None  # since the last sign of life, such as a blink or talk; None if that is not followed
    look: str | None = None  # "road", "side", "down" or "up"; None if unknown, which is timed like a look down
    speed_kmh: float | None = None
    camera_moved: bool = False
    crossed_road: bool = False  # the look has just swept from one side to the other
    parked: bool = False  # the driver has said so, and the seat is empty
    checking: bool = False  # a closure now is that of the alarm check
    seen_since_camera_moved: bool = False  # if so, the camera is not why the face has gone
    plainly_open: bool = True  # by the guard's limits, without which the filter ends no alarm
    required: tuple[str, ...] = ()  # the kinds that the guard calls for, which nothing else here can hold back or end
    aiming: bool = False  # a look away now may be the camera's turn, by someone who is aiming it

    @property
    def confirmed_closure_s(self) -> float:
        """The part of `shut_s` that is certain, and that no yawn explains. The field keeps its released name."""
        return self.unexcused_s


class Call(NamedTuple):
    """A rule's request for an alert."""

    level: Level
    text: str
