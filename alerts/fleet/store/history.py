"""The past of a vehicle, a driver or the fleet, as the pages show it."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any, Literal, NamedTuple

from sqlalchemy import ColumnElement, Connection, Select, Table, case, func, select, tuple_

from alerts.fleet.store.incidents import CRITICAL
from alerts.fleet.store.schema import FAULT, incidents, intervals
from alerts.fleet.store.totals import UNMONITORED_S
from alerts.incidents import BLIND
from alerts.messages import LEVELS

PAGE_ROWS = 100
TREND_DAYS = 30
_DAY_S = 86_400
_WARNING = LEVELS.index("warning")
# A rate from less driving than this is mostly chance.
LEAST_DRIVING_H = 0.25


class Subject(NamedTuple):
    column: Literal["vehicle", "driver"]
    name: str

    def has(self, table: Table) -> ColumnElement[bool]:
        return table.c[self.column] == self.name


@dataclass
class Period:
    """A day, or with none the sum of all. Alerts that the driver is not seen count as time, and not as warnings."""

    day: date | None
    driving_h: float = 0.0
    unmonitored_h: float = 0.0
    critical: int = 0
    warnings: int = 0
    called_wrong: int = 0

    def per_hour(self, count: int) -> float | None:
        return count / self.driving_h if self.driving_h >= LEAST_DRIVING_H else None

    @property
    def unmonitored_share(self) -> float | None:
        return self.unmonitored_h / self.driving_h if self.driving_h else None


def listed(subject: Subject | None) -> Select[Any]:
    """A subject's incidents and faults, or the whole fleet's critical ones."""
    if subject is None:
        return select(incidents).where(incidents.c.gravity == CRITICAL)
    # The sum keeps the index of gravity out of it, which holds the whole fleet.
    return select(incidents).where(
        subject.has(incidents), (incidents.c.gravity + 0 >= 0) | (incidents.c.family == FAULT)
    )


def incidents_before(db: Connection, subject: Subject | None, row: int | None) -> list[Any]:
    """The latest first, from the one after `row`. There is one more than a page if more follow."""
    query = listed(subject)
    if (at := db.scalar(select(incidents.c.at).where(incidents.c.row == row)) if row else None) is not None:
        query = query.where(incidents.c.at <= at, tuple_(incidents.c.at, incidents.c.row) < (at, row))
    return list(db.execute(query.order_by(incidents.c.at.desc(), incidents.c.row.desc()).limit(PAGE_ROWS + 1)))


def trend(db: Connection, subject: Subject, now: float) -> tuple[list[Period], Period]:
    """Each of the last days that has anything, the latest first, and their sum. Days are the office's."""
    first = datetime.fromtimestamp(now).replace(hour=0, minute=0, second=0, microsecond=0) - timedelta(TREND_DAYS - 1)
    start = first.timestamp()

    def by_day(table: Table, **sums: ColumnElement[Any]) -> None:
        number = func.floor((table.c.at - start) / _DAY_S).label("day_number")
        query = select(number, *map(func.sum, sums.values())).where(subject.has(table), table.c.at >= start)
        for day_number, *values in db.execute(query.group_by("day_number")):
            day = days[int(day_number)]
            day.day = first.date() + timedelta(int(day_number))
            for period in (day, whole):
                for name, value in zip(sums, values, strict=True):
                    setattr(period, name, getattr(period, name) + value)

    def one_if(condition: ColumnElement[bool]) -> ColumnElement[int]:
        return case((condition, 1), else_=0)

    days: defaultdict[int, Period] = defaultdict(lambda: Period(None))
    whole = Period(None)
    by_day(intervals, driving_h=intervals.c.moving_s / 3600, unmonitored_h=UNMONITORED_S / 3600)
    by_day(
        incidents,
        critical=one_if(incidents.c.gravity == CRITICAL),
        warnings=one_if((incidents.c.gravity == _WARNING) & incidents.c.kind.not_in(BLIND)),
        called_wrong=one_if(incidents.c.wrong),
    )
    return [days[number] for number in sorted(days, reverse=True)], whole
