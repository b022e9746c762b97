"""What `Driver` has learned that half a minute of observations would not teach it again.

With it, a replay of a short stretch decides as the live monitor did. Incident files hold these records, so a field
is only ever added, and with a default.
"""

from dataclasses import dataclass, field

from vision.driver.aim import Aim


@dataclass(frozen=True)
class LevelMemory:
    level: float
    best: float
    seconds: list[float]
    doubts: list[float]
    second: tuple[float, list[float]]  # the one under way: how long ago it began, and its values so far
    before_step: float = 0.0


@dataclass(frozen=True)
class RoadMemory:
    """Each direction is given by its seconds."""

    road: list[Aim] = field(default_factory=list)
    while_slow: list[Aim] = field(default_factory=list)
    only_stored: bool = False
    former: list[Aim] = field(default_factory=list)
    former_left_s: float = 0.0
    rival: list[Aim] = field(default_factory=list)
    rival_evidence_s: float = 0.0
    rival_returns: int = 0
    second: tuple[float, list[Aim]] = (0.0, [])  # as of a level


@dataclass(frozen=True)
class CalibrationMemory:
    ear: LevelMemory
    gap: LevelMemory
    road: RoadMemory
    blink_ears: list[float]
    blink_gap_shares: list[float]
    shut_ear: float | None
    falls: tuple[float, float]  # of the ratio, and of the network's gap
    log_odds: tuple[float, float]  # of open eyes, and of blinks
    open_frames: int
    earlier: tuple[float, float, float] | None


@dataclass(frozen=True)
class DriverMemory:
    calibration: CalibrationMemory
    dips: list[tuple[float, float, float]]  # how long ago, how deep as a share, and down to which ratio
    unblinking_s: float
    lids_still_s: float
    low_s: float
    face_unseen_s: float
