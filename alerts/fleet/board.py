"""All vehicles as the broker holds them. Nothing is stored. `now` is in seconds on any monotonic clock."""

import heapq
import math
import threading
from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

from alerts.fleet.standing import Group, Reported, Standing, read_status, standing_of

MAX_VEHICLES = 50_000
PAGE_ROWS = 100
_MOST_ID_CHARS = 200
# An alarm can be over between two looks at the page.
_ALARM_SHOWN_S = 900.0


@dataclass(slots=True)
class Vehicle:
    id: str
    standing: Standing
    online: bool | None = None
    status: Reported | None = None
    heard_at: float = -math.inf
    # A status that the broker had kept is of unknown age.
    heard_live: bool = False
    status_predates_connection: bool = False
    alarm: str | None = None
    alarm_at: float = -math.inf
    # When time alone changes its standing.
    review_at: float = math.inf


class View(NamedTuple):
    """One page of the `matching` vehicles. With a `trouble`, none of it is current."""

    vehicles: list[Vehicle]
    counts: Counter[Group]
    matching: int
    page: int
    trouble: str | None
    is_full: bool


class Board:
    """One thread may write while another reads."""

    def __init__(self, overdue_s: float) -> None:
        self._overdue_s = overdue_s
        self._lock = threading.Lock()
        self._vehicles: dict[str, Vehicle] = {}
        self._trouble: str | None = "Connecting to the broker"
        self._is_full = False

    def connected(self) -> None:
        """The broker now sends all that it holds, and a vehicle may have been removed meanwhile."""
        with self._lock:
            self._vehicles, self._trouble, self._is_full = {}, None, False

    def lost(self, why: str) -> None:
        self._trouble = why

    def hear(self, vehicle_id: str, topic: str, payload: bytes, now: float, retained: bool = False) -> None:
        """`topic` is `status` or `connection`. An empty payload removes it, as it does on the broker."""
        vehicle_id = vehicle_id[:_MOST_ID_CHARS]
        status = read_status(payload) if payload and topic == "status" else None
        with self._lock:
            if (vehicle := self._vehicles.get(vehicle_id)) is None:
                if len(self._vehicles) >= MAX_VEHICLES:
                    self._is_full = True
                    return
                vehicle = self._vehicles[vehicle_id] = Vehicle(vehicle_id, standing_of(None, None, False, False))
            if topic == "status":
                # An alarm counts from when it was last known to sound, which a kept or outdated status does not tell.
                ending = vehicle.status if vehicle.standing.group == "critical" else None
                if alarm := (status and not retained and status.alarm) or (ending and ending.alarm):
                    vehicle.alarm, vehicle.alarm_at = alarm, now
                vehicle.status, vehicle.heard_at, vehicle.heard_live = status, now, not retained
                vehicle.status_predates_connection = False
            else:
                vehicle.status_predates_connection |= vehicle.online is False
                vehicle.online = payload == b"online" if payload else None
            if vehicle.online is None and vehicle.status is None:
                del self._vehicles[vehicle_id]
            else:
                self._review(vehicle, now)

    def missing(self) -> list[tuple[str, str]]:
        """The vehicles of which only one topic has come, each with the other topic."""
        with self._lock:
            halves = [each for each in self._vehicles.values() if each.online is None or each.status is None]
            return [(each.id, "connection" if each.online is None else "status") for each in halves]

    def view(self, now: float, group: str = "", search: str = "", page: int = 0) -> View:
        with self._lock:
            vehicles = list(self._vehicles.values())
            for vehicle in vehicles:
                if now >= vehicle.review_at:
                    self._review(vehicle, now)
            counts = Counter(each.standing.group for each in vehicles)
            if group:
                vehicles = [each for each in vehicles if each.standing.group == group]
            if search := search.strip().casefold():
                vehicles = [each for each in vehicles if search in _names(each)]
            page = max(0, min(page, (len(vehicles) - 1) // PAGE_ROWS))
            first = heapq.nsmallest((page + 1) * PAGE_ROWS, vehicles, key=lambda each: (each.standing.urgency, each.id))
            shown = [replace(each) for each in first[page * PAGE_ROWS :]]
            return View(shown, counts, len(vehicles), page, self._trouble, self._is_full)

    def _review(self, vehicle: Vehicle, now: float) -> None:
        overdue_at, forget_at = vehicle.heard_at + self._overdue_s, vehicle.alarm_at + _ALARM_SHOWN_S
        if now >= forget_at:
            vehicle.alarm = None
        status = None if vehicle.online and vehicle.status_predates_connection else vehicle.status
        vehicle.standing = standing_of(vehicle.online, status, now >= overdue_at, vehicle.alarm is not None)
        vehicle.review_at = min((at for at in (overdue_at, forget_at) if at > now), default=math.inf)


def _names(vehicle: Vehicle) -> str:
    status = vehicle.status or Reported()
    return f"{vehicle.id}\n{status.driver}\n{status.build}".casefold()
