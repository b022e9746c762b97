"""The tables of `lidwatch export`. A column is only ever added, and at the end."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from alerts.messages import Message
from alerts.report import drive as report
from alerts.report.events import events_of
from alerts.report.records import Alert, Headway, record_of
from alerts.report.words import moment
from daemon.drive_figures import DriveFigures, IncidentCounts, counts_of, figures_of
from daemon.store.reader import Drive, StoreReader

_FIELDS = {
    "interval": (
        *("start", "duration", "blink_number", "blinks", "long_closures", "mean_closure", "perclos", "yawns"),
        *("coverage", "speed_kmh"),
    ),
    "alert": ("kind", "level", "active", "text", "since", "speed_kmh", "test", "wrong"),
    "closure": ("start", "duration"),
    "yawn": ("start", "duration"),
    "forecast": ("lapse_risk", "outlook", "warn", "blink_number", "low", "high", "threshold", "minutes_to_threshold"),
    "sleepiness": ("kss", "outlook", "lapse_risk", "blink_number", "drowsiness", "driving_s"),
}
_OF_A_DRIVE = (
    *("drive", "driver", "started", *DriveFigures._fields),
    *("unmeasured_s", "mean_headway_s", "called_wrong", "driving_s", *IncidentCounts._fields),
)
_OF_AN_INCIDENT = (
    *("incident", "drive", "driver", "time", "t", "kinds", "wrong"),
    *("level", "duration_s", "closures", "longest_closure_s", "files"),
)
# `lidwatch headway` refuses a row with no driver in a table that has drivers.
_UNNAMED = "(unnamed)"


class Table(NamedTuple):
    columns: Sequence[str]
    rows: Iterable[Sequence[Any]]


def messages(store: StoreReader, chosen: Sequence[Drive], topic: str) -> Table:
    fields = ("time", "t", *_FIELDS[topic])
    rows = (
        [drive.id, drive.driver, *map(message.get, fields)]
        for drive in chosen
        for message in _with_feedback(store.messages(drive.id))
        if message["topic"] == topic
    )
    return Table(("drive", "driver", *fields), rows)


def _with_feedback(stored: list[Message]) -> Iterator[Message]:
    """Each alert with the driver's word on it, and marked as a test only if it ended as one."""
    drive = report.Drive.of(stored)
    wrong = {(each.kind, each.start) for each in drive.episodes if each.wrong}
    tests = {(each.kind, each.start) for each in drive.tests}
    for message in stored:
        if isinstance(alert := record_of(message) if message["topic"] == "alert" else None, Alert):
            message = message | {
                "test": (alert.kind, alert.since) in tests,
                "wrong": (alert.kind, alert.since) in wrong,
            }
        yield message


def incidents(store: StoreReader, chosen: Sequence[Drive]) -> Table:
    """Those whose observations are stored. A long one may take several files, and a file may hold several."""
    rows = []
    for stored in chosen:
        files = store.incidents(stored.id)
        messages = store.messages(stored.id) if files else []
        times = {each["t"]: each.get("time") for each in messages if each["topic"] == "alert"}
        for incident in report.Drive.of(messages, stored.duration_s).incidents:
            alerts, closures_s = incident.alerts, incident.closures_s
            holding = ([file.id for file in files if file.first_t <= each.start < file.end][-1:] for each in alerts)
            if numbers := list(dict.fromkeys(itertools.chain(*holding))):
                kinds, wrong = " ".join(dict.fromkeys(each.kind for each in alerts)), any(e.wrong for e in alerts)
                row = [numbers[0], stored.id, stored.driver, times.get(incident.start), incident.start, kinds, wrong]
                row += [incident.worst.level, round(incident.end - incident.start, 1), len(closures_s)]
                rows.append([*row, round(max(closures_s), 1) if closures_s else None, " ".join(map(str, numbers))])
    return Table(_OF_AN_INCIDENT, rows)


def drives(store: StoreReader, chosen: Sequence[Drive]) -> Table:
    """With the figures that open each one's report."""
    return Table(_OF_A_DRIVE, (_summary(store, drive) for drive in chosen))


def headway_days(store: StoreReader, drivers: Mapping[str | None, str | None], min_following_s: float) -> Table:
    """The days that the monitor's own rule counts. `drivers` maps each stored name to the one to print."""
    return _headways(
        [
            (day, name, mean_s, following_s)
            for stored, name in drivers.items()
            for day, mean_s, following_s in store.headway_days(stored)
            if mean_s > 0 and following_s >= min_following_s
        ]
    )


def headway_of_drive(store: StoreReader, drive: Drive) -> Table:
    """A stored day mixes all its drives, so this is added up from the one drive's intervals."""
    days: defaultdict[date, list[tuple[float, float]]] = defaultdict(list)
    for message in store.messages(drive.id):
        record, when = record_of(message), moment(message.get("time"))
        if isinstance(record, Headway) and when and record.mean_s and record.following_s:
            days[when.date()].append((record.mean_s, record.following_s))
    rows = []
    for day, parts in sorted(days.items()):
        total_s = sum(following_s for _, following_s in parts)
        rows.append((day, drive.driver, sum(mean_s * weight for mean_s, weight in parts) / total_s, total_s))
    return _headways(rows)


def _headways(days: Sequence[tuple[date, str | None, float, float]]) -> Table:
    rows = [(str(day), round(mean_s, 4), round(total_s, 1), name or _UNNAMED) for day, name, mean_s, total_s in days]
    columns = ("date", "headway", "following_s", "driver")
    width = len(columns) if any(name for _, name, _, _ in days) else -1
    return Table(columns[:width], [row[:width] for row in rows])


def _summary(store: StoreReader, stored: Drive) -> list[Any]:
    drive = report.Drive.of(store.messages(stored.id), stored.duration_s)
    incidents = events_of(drive)
    headway_s = drive.mean_headway_s
    return [
        stored.id,
        stored.driver,
        drive.started.isoformat(timespec="seconds") if drive.started else stored.started,
        *figures_of(drive, incidents),
        round(drive.unmeasured_s, 1),
        None if headway_s is None else round(headway_s, 2),
        sum(each.wrong for each in incidents),
        None if drive.driving_s is None else round(drive.driving_s, 1),
        *counts_of(drive),
    ]
