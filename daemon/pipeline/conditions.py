"""All that the policy is told beside the face."""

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


def evidence_of(state: DriverState, around: Conditions, guard: Guard) -> Evidence:
    return Evidence(
        eyes=state.eyes,
        hidden=state.hidden,
        shut_s=state.shut_s,
        unexcused_s=state.unexcused_s,
        off_road=state.off_road,
        low_s=state.low_s,
        sure_of_road=state.sure_of_road,
        face_unseen_s=state.face_unseen_s,
        still_s=state.still_s,
        look=state.look,
        camera_moved=state.camera_moved,
        crossed_road=state.crossed_road,
        speed_kmh=around.at_most_kmh,
        moving=around.moving,
        rolling=around.rolling,
        speed_known=around.speed_known,
        headway_low=around.headway_low,
        headway_decline=around.headway_decline,
        drowsiness=around.drowsiness,
        forecast_warning=around.forecast_warning,
        driving_s=around.driving_s,
        camera_fault=around.camera_fault,
        parked=around.parked,
        checking=around.checking,
        aiming=around.aiming,
        seen_since_camera_moved=state.seen_since_camera_moved,
        plainly_open=guard.sees_open_eyes,
        required=guard.sounding,
    )
