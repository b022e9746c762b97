"""All vehicles as the broker holds them, or as they were last known. `now` is in seconds on any monotonic clock."""

import heapq
import math
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from alerts.fleet.faults import SHARED_ID, Fault, FaultTimer
from alerts.fleet.records import happened_at
from alerts.fleet.settings import FleetSettings
from alerts.fleet.standing import Group, Reported, read_status
from alerts.fleet.vehicle import Alarmed as Alarmed
from alerts.fleet.vehicle import Vehicle as Vehicle

MAX_VEHICLES = 50_000
PAGE_ROWS = 100
_MOST_ID_CHARS = 200
_TOPICS = frozenset(("connection", "status"))

# Whether a driver's name was erased after this Unix time, or at all if the time is not known.
IsErased = Callable[[str, float | None], bool]


class View(NamedTuple):
    """One page of the `matching` vehicles. With a `trouble`, none of it is current."""

    vehicles: list[Vehicle]
    counts: Counter[Group]
    matching: int
    page: int
    trouble: str | None
    is_full: bool


class Board:
    """One thread may write while another reads. `lead_s` gives Unix time less the board's."""

    def __init__(
        self,
        overdue_s: float,
        settings: FleetSettings | None = None,
        lead_s: Callable[[], float] = lambda: time.time() - time.monotonic(),
    ) -> None:
        self._overdue_s, self._settings, self._lead_s = overdue_s, settings or FleetSettings(), lead_s
        self.expected = self._settings.vehicles
        self._lock = threading.Lock()
        self._vehicles = {name: Vehicle(name, review_at=-math.inf, has_never_connected=True) for name in self.expected}
        self._trouble: str | None = "Connecting to the broker"
        self._is_full = False
        self._changed: set[str] = set()
        self._alarms: deque[Alarmed] = deque(maxlen=MAX_VEHICLES)
        self._is_erased: IsErased = lambda _name, _at: False
        self._listening_since: float | None = None

    def connected(self) -> None:
        """No vehicle counts as connected until the broker says so again. One that it has forgotten stays listed."""
        with self._lock:
            self._trouble, self._is_full, self._listening_since = None, False, None
            for vehicle in self._vehicles.values():
                vehicle.online, vehicle.unconfirmed = vehicle.online and None, _TOPICS
                vehicle.status_predates_connection, vehicle.review_at = False, -math.inf

    def recall(
        self,
        vehicle_id: str,
        online: bool | None,
        status: Reported | None,
        heard_at: float | None,
        first_seen_at: float = -math.inf,
        lost_during: str | None = None,
        timer: FaultTimer | None = None,
    ) -> None:
        """Add a vehicle as it was last known. `heard_at` is None if its status was not heard live."""
        vehicle = Vehicle(vehicle_id, online=online and None, status=status, lost_during=lost_during)
        vehicle.heard_at, vehicle.heard_live = first_seen_at if heard_at is None else heard_at, heard_at is not None
        vehicle.sent_at = self._sent_at(status, vehicle.heard_at) if heard_at is None else heard_at
        vehicle.unconfirmed, vehicle.review_at, vehicle.timer = _TOPICS, -math.inf, timer or FaultTimer()
        vehicle.has_never_connected = online is None and status is None
        if status and status.alarms and not lost_during:
            vehicle.alarmed = Alarmed(vehicle_id, status, heard_at)
        with self._lock:
            if known := self._vehicles.get(vehicle_id):
                self._vehicles[vehicle_id] = vehicle if known.has_never_connected else known
            elif len(self._vehicles) < MAX_VEHICLES and not vehicle.has_never_connected:
                self._vehicles[vehicle_id] = vehicle

    def note_alarms(self, alarms: Mapping[str, tuple[str, float]]) -> None:
        """The kind and the end of each vehicle's latest stored alarm."""
        with self._lock:
            for name, (kind, at) in alarms.items():
                if (vehicle := self._vehicles.get(name)) and at > vehicle.alarm_at + 1:
                    vehicle.alarm, vehicle.alarm_at, vehicle.review_at = kind, at, -math.inf

    def hide_drivers(self, is_erased: IsErased) -> None:
        """The broker keeps a status for good, with its driver's name."""
        with self._lock:
            if is_erased != self._is_erased:
                self._is_erased = is_erased
                for vehicle in self._vehicles.values():
                    self._hide_driver(vehicle)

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
                vehicle = self._vehicles[vehicle_id] = Vehicle(vehicle_id)
            if topic == "status":
                self._hear_status(vehicle, status, now, retained)
            else:
                vehicle.hear_connection(payload, now, retained)
            vehicle.unconfirmed -= {topic}
            self._changed.add(vehicle_id)
            vehicle.has_never_connected = vehicle.online is None and vehicle.status is None
            if vehicle.has_never_connected and vehicle_id not in self.expected:
                del self._vehicles[vehicle_id]
            else:
                self._review(vehicle, now)

    def faults(self, now: float) -> list[Fault]:
        """Those that have lasted long enough to need a call. There are none while the office itself is cut off."""
        with self._lock:
            vehicles = self._current(now)
            return [] if self._trouble else [fault for each in vehicles for fault in self._faults_of(each, now)]

    def missing(self) -> list[tuple[str, str]]:
        """Each known vehicle with each of its topics that has not come on this connection."""
        with self._lock:
            return [
                (each.id, topic)
                for each in self._vehicles.values()
                for topic, value in (("connection", each.online), ("status", each.status))
                if value is None or topic in each.unconfirmed
            ]

    def take_news(self, now: float) -> tuple[dict[str, Vehicle | None], list[Alarmed]]:
        """Since the last call: each vehicle that has changed, or None if it was removed; and the alarms."""
        with self._lock:
            self._current(now)
            changed = {name: (each := self._vehicles.get(name)) and replace(each) for name in self._changed}
            alarms, self._changed = list(self._alarms), set()
            self._alarms.clear()
        return changed, alarms

    def find(self, vehicle_id: str) -> Vehicle | None:
        """None too while nothing is current."""
        with self._lock:
            vehicle = None if self._trouble else self._vehicles.get(vehicle_id)
            return vehicle and replace(vehicle)

    def all(self, now: float, group: str = "", search: str = "") -> list[Vehicle]:
        """The most urgent first."""
        with self._lock:
            return [replace(each) for each in sorted(_matching(self._current(now), group, search), key=_urgency)]

    def view(self, now: float, group: str = "", search: str = "", page: int = 0) -> View:
        with self._lock:
            vehicles = self._current(now)
            counts = Counter(each.standing.group for each in vehicles)
            vehicles = _matching(vehicles, group, search)
            page = max(0, min(page, (len(vehicles) - 1) // PAGE_ROWS))
            first = heapq.nsmallest((page + 1) * PAGE_ROWS, vehicles, key=_urgency)
            shown = [replace(each) for each in first[page * PAGE_ROWS :]]
            return View(shown, counts, len(vehicles), page, self._trouble, self._is_full)

    def _hear_status(self, vehicle: Vehicle, status: Reported | None, now: float, retained: bool) -> None:
        if retained:
            vehicle.hear_kept_status(status, now, self._sent_at(status, now))
        else:
            vehicle.hear_status(status, now, self._overdue_s)
        if status and status.alarms and vehicle.alarmed:
            self._alarms.append(vehicle.alarmed)
        self._hide_driver(vehicle)

    def _sent_at(self, status: Reported | None, latest: float) -> float | None:
        """By the vehicle's own clock, if that can be right."""
        at = happened_at(status.time, None, latest + self._lead_s()) if status else None
        return None if at is None else at - self._lead_s()

    def _hide_driver(self, vehicle: Vehicle) -> None:
        status, at = vehicle.status, None if vehicle.sent_at is None else vehicle.sent_at + self._lead_s()
        if status and status.driver and self._is_erased(status.driver, at):
            vehicle.status = status._replace(driver="")

    def _faults_of(self, vehicle: Vehicle, now: float) -> Iterator[Fault]:
        status, timer = vehicle.status, vehicle.timer
        if vehicle.sharers:
            yield Fault(vehicle.id, "shared_id", SHARED_ID, 0.0)
        if status and vehicle.online and now < vehicle.heard_at + self._overdue_s:
            if (fault := timer.fault_in(status)) and timer.lasted_s >= 60 * self._settings.fault_min:
                yield Fault(vehicle.id, *fault, timer.lasted_s)
            return
        # A vehicle that is there gets time to be heard, since it may be the office that was away.
        has_had_time = not vehicle.unconfirmed or now - (self._listening_since or 0.0) >= self._overdue_s
        silent_s = now - (vehicle.heard_at if vehicle.sent_at is None else vehicle.sent_at)
        if has_had_time and 86_400 * self._settings.silent_days <= silent_s < math.inf:
            what = "It has not connected" if vehicle.has_never_connected else "Nothing has been heard"
            yield Fault(vehicle.id, "silent", f"{what} for {silent_s / 86_400:.1f} days", silent_s)

    def _current(self, now: float) -> list[Vehicle]:
        if self._listening_since is None and not self._trouble:
            self._listening_since = now
        vehicles = list(self._vehicles.values())
        for vehicle in vehicles:
            if now >= vehicle.review_at:
                self._review(vehicle, now)
        return vehicles

    def _review(self, vehicle: Vehicle, now: float) -> None:
        if vehicle.has_never_connected and vehicle.heard_at == -math.inf:
            # Its silence counts from when it was first expected.
            vehicle.heard_at = now
            self._changed.add(vehicle.id)
        if lost := vehicle.review(now, self._overdue_s, is_heard=not self._trouble):
            self._alarms.append(lost)
            self._changed.add(vehicle.id)


def _urgency(vehicle: Vehicle) -> tuple[tuple[float, int, float], str]:
    return vehicle.standing.urgency, vehicle.id


def _matching(vehicles: list[Vehicle], group: str, search: str) -> list[Vehicle]:
    if group:
        vehicles = [each for each in vehicles if each.standing.group == group]
    search = search.strip().casefold()
    return [each for each in vehicles if search in _names(each)] if search else vehicles


def _names(vehicle: Vehicle) -> str:
    status = vehicle.status or Reported()
    return f"{vehicle.id}\n{status.driver}\n{status.build}".casefold()
