"""Faults that last long enough to need a call. Pure."""

from typing import Literal, NamedTuple

from alerts.fleet.standing import Reported
from alerts.incidents import BLIND
from alerts.report.words import kind_name

FaultKind = Literal["not_monitored", "lasting_fault", "silent", "shared_id"]
SHARED_ID = "Two vehicles have this mqtt.vehicle_id. Give each its own"


class Fault(NamedTuple):
    """`lasted_s` is how long it has been there."""

    vehicle_id: str
    kind: FaultKind
    detail: str
    lasted_s: float


class FaultTimer(NamedTuple):
    """Adds up the time with a fault, as the statuses tell of it. A stop pauses it, and only a sound drive ends it."""

    lasted_s: float = 0.0
    stood: bool = False  # at the latest status with a speed signal

    def after(self, status: Reported, step_s: float) -> "FaultTimer":
        stood = self.stood if status.moving is None else not status.moving
        timer = self._replace(stood=stood)
        if timer._is_parked(status):
            return timer
        if timer.fault_in(status) is None:
            return timer._replace(lasted_s=0.0)
        return timer._replace(lasted_s=max(self.lasted_s + step_s, status.blind_s))

    def fault_in(self, status: Reported) -> tuple[FaultKind, str] | None:
        if status.fault:
            return "not_monitored", status.fault
        if self._is_parked(status):
            return None
        if blind := _blindness(status):
            return "not_monitored", kind_name(blind)
        return ("lasting_fault", status.problems[0]) if status.problems else None

    def _is_parked(self, status: Reported) -> bool:
        # A CAN bus falls silent with the ignition, and the monitor then takes the empty seat for a hidden driver.
        is_empty = self.stood and status.moving is None and _blindness(status) is not None
        return status.parked or status.moving is False or is_empty


def _blindness(status: Reported) -> str | None:
    return next((kind for kind, _ in status.alerts if kind in BLIND), None)
