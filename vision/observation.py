"""What one frame shows of the driver."""

from typing import Literal, NamedTuple

Hidden = Literal["no_face", "dark", "glare", "sunglasses", "no_blinks", "unclear", "too_far", "blocked"]

# Of `Face.mouth`.
PARTED_ABOVE, OPEN_ABOVE = 0.15, 0.3


class Lids(NamedTuple):
    """What the eye network reads in the pixels. Each eye counts by how well it is seen."""

    shut_log_odds: float
    gap: float  # between the lids, over the eye's width: like the ratio, but 0 when shut
    seen: float = 1.0  # 0 to 1, for the better eye
    in_view: float = 1.0  # the part of `seen` that the ratio needs too: neither covered nor turned away

    @property
    def plainly_open(self) -> bool:
        return self.seen * self.shut_log_odds < -2.0

    @property
    def covered(self) -> bool:
        return self.in_view < 0.2


class Face(NamedTuple):
    """What video gives beyond the eye ratio."""

    yaw_deg: float  # to the picture's right, from facing the camera
    pitch_deg: float  # downwards
    mouth: float  # the gap between the lips over the mouth's width
    smile: float = 0.0  # 0 to 1; measured only while it could explain narrow eyes or an open mouth
    roll_deg: float = 0.0  # clockwise
    eyes_yaw_deg: float = 0.0  # how far the eyes are turned in the head
    eyes_pitch_deg: float = 0.0
    lids: Lids | None = None  # None without the eye network
    person: int = 0  # counts up for each new face that is taken for the driver's, and goes back with an earlier one
    eyes_error_deg: float | None = None  # how far off the eye network expects the eyes' two angles to be


class Observation(NamedTuple):
    t: float
    ear: float | None  # eye height over eye width; None if the eyes are not seen
    face: Face | None = None  # None in an eye trace, and when no face is found
    hidden: Hidden = "no_face"  # why `ear` is None
    camera_moved_t: float | None = None  # when the whole picture last moved; that is known only some seconds later

    @property
    def is_sound(self) -> bool:
        """False for an infinity or NaN, which would stay in a running estimate for good."""
        face = self.face or Face(0.0, 0.0, 0.0)
        return sum(map(abs, (self.ear or 0.0, *face[:7], *(face.lids or ())))) < 1e4
