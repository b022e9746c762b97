"""What a new drive takes over from the same driver's earlier ones."""

import contextlib
import dataclasses
import datetime
import itertools
import json
import math
import sqlite3
from dataclasses import dataclass, field
from typing import Any

from daemon.store import schema
from forecast.intervals import Interval
from forecast.lapses.signs import SignedInterval, Signs

# At five minutes each, 83 hours of driving.
MAX_INTERVALS = 1000
_INTERVAL_FIELDS = [each.name for each in dataclasses.fields(Interval)]
_MAY_BE_NULL = {"blink_number", "mean_closure", "perclos"}
_SIGN_FIELDS = [each.name for each in dataclasses.fields(Signs)]


@dataclass(frozen=True)
class Stint:
    """The driving time since the last break, and when it last grew: in that boot, and by a set clock if any."""

    driving_s: float
    boot: str | None
    uptime_s: float
    utc_s: float | None


@dataclass(frozen=True)
class DriverHistory:
    """Lists run oldest first. A headway day is (day, mean headway in s, time spent following in s)."""

    drives: list[list[Interval]] = field(default_factory=list)
    calibration: dict[str, Any] | None = None
    headway_days: list[tuple[datetime.date, float, float]] = field(default_factory=list)
    stint: Stint | None = None


def parse_object(text: Any) -> dict[str, Any] | None:
    """A stored JSON object, or None if it is garbled: SQLite has no checksum over a row's content."""
    try:
        value = json.loads(text)
    except (TypeError, ValueError):
        return None
    return value if isinstance(value, dict) else None


def load_history(db: sqlite3.Connection, driver: str) -> DriverHistory:
    found = schema.format_of(db)
    if found == 0:
        return DriverHistory()
    calibration = db.execute("SELECT json FROM calibrations WHERE driver = ?", (driver,)).fetchone()
    return DriverHistory(
        drives=_drives(db, driver),
        calibration=parse_object(calibration[0]) if calibration else None,
        headway_days=headway_days(db, driver),
        stint=_stint(db, driver) if found >= schema.FIRST_FORMAT_WITH_STINTS else None,
    )


def _drives(db: sqlite3.Connection, driver: str) -> list[list[Interval]]:
    # CROSS JOIN fixes the order of the loops, so that other drivers' messages are never read.
    newest_first = db.execute(
        """SELECT drive, json FROM drives CROSS JOIN messages ON drive = drives.id
        WHERE driver = ? AND topic = 'interval' ORDER BY drives.id DESC, messages.id DESC LIMIT ?""",
        (driver, MAX_INTERVALS),
    ).fetchall()
    readable = [(drive, interval) for drive, text in reversed(newest_first) if (interval := _interval(text))]
    return [[interval for _, interval in rows] for _, rows in itertools.groupby(readable, key=lambda row: row[0])]


def _interval(text: str) -> Interval | None:
    message = parse_object(text) or {}
    values: dict[str, Any] = {name: message.get(name, "missing") for name in _INTERVAL_FIELDS}
    if all(isinstance(v, int | float) or (v is None and name in _MAY_BE_NULL) for name, v in values.items()):
        # Earlier versions stored no signs. Such an interval still has its blink number.
        signs, drowsiness = _signs(message.get("signs")), message.get("drowsiness", 0.0)
        return SignedInterval(**values, signs=signs, drowsiness=drowsiness) if signs else Interval(**values)
    return None


def _is_number(value: object) -> bool:
    return isinstance(value, int) or (isinstance(value, float) and math.isfinite(value))


def _signs(stored: object) -> Signs | None:
    if not isinstance(stored, dict) or not all(_is_number(stored.get(name)) for name in _SIGN_FIELDS):
        return None
    signs = Signs(**{name: stored[name] for name in _SIGN_FIELDS})
    return signs if min(signs.blink_s, signs.reopening_s) > 0 and signs.overlong_s >= 0 else None


def _stint(db: sqlite3.Connection, driver: str) -> Stint | None:
    row = db.execute("SELECT json FROM stints WHERE driver = ?", (driver,)).fetchone()
    stored = (row and parse_object(row[0])) or {}
    values: dict[str, Any] = {each.name: stored.get(each.name) for each in dataclasses.fields(Stint)}
    stint = Stint(**values)
    is_sound = all(map(_is_number, (stint.driving_s, stint.uptime_s, stint.utc_s or 0)))
    return stint if is_sound and stint.driving_s >= 0 else None


def headway_days(db: sqlite3.Connection, driver: str) -> list[tuple[datetime.date, float, float]]:
    if schema.format_of(db) < schema.FIRST_FORMAT_WITH_HEADWAY:
        return []
    days = []
    query = "SELECT day, mean_s, following_s FROM headway_days WHERE driver = ? ORDER BY day"
    for day, mean_s, following_s in db.execute(query, (driver,)):
        with contextlib.suppress(TypeError, ValueError):
            days.append((datetime.date.fromisoformat(day), float(mean_s), float(following_s)))
    return days
