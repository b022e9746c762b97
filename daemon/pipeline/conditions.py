"""The policy's inputs other than the face."""

from typing import NamedTuple

from alerts.evidence import Evidence
from alerts.guard import Guard
from vision.driver import DriverState


class Conditions(NamedTuple):
    """Incident files hold these, so a field is only ever added, and with a default."""

    speed_kmh: float | None = None
    at_most_kmh: float | None = None
    moving: bool = True
    rolling: bool = True
    speed_known: bool = False
    headway_low: bool = False
    headway_decline: str | None = None
    drowsiness: float = 0.0
    forecast_warning: str | None = None
    driving_s: float = 0.0
    camera_fault: str | None = None
    parked: bool = False
    checking: bool = False
    aiming: bool = False


# `Evidence` takes each field of the same name from these two.
_OF_STATE, _OF_CONDITIONS = (
    [name for name in Evidence._fields if name in source._fields] for source in (DriverState, Conditions)
)


def evidence_of(state: DriverState, around: Conditions, guard: Guard) -> Evidence:
    fields = {name: getattr(state, name) for name in _OF_STATE}
    fields |= {name: getattr(around, name) for name in _OF_CONDITIONS}
    # The policy goes by the fastest source, so that one which reads low silences nothing.
    fields["speed_kmh"] = around.at_most_kmh
    return Evidence(**fields, plainly_open=guard.sees_open_eyes, required=guard.sounding)
