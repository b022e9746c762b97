"""The fleet's totals over a range of days."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Literal, NamedTuple

from sqlalchemy import Connection, func, select

from alerts.fleet.store.history import LEAST_DRIVING_H
from alerts.fleet.store.schema import totals

By = Literal["driver", "vehicle"]


class Days(NamedTuple):
    """Both are included."""

    first: date
    last: date


class Total(NamedTuple):
    """Of a driver, a vehicle or the fleet. The unnamed driver's `name` is empty."""

    name: str
    driving_s: float = 0.0
    unmonitored_s: float = 0.0
    incidents: int = 0
    critical_incidents: int = 0
    called_wrong: int = 0
    marked_real: int = 0
    marked_false: int = 0
    marked_unsure: int = 0

    @property
    def driving_h(self) -> float:
        return self.driving_s / 3600

    @property
    def monitored_share(self) -> float | None:
        return 1 - self.unmonitored_s / self.driving_s if self.driving_s else None

    @property
    def incidents_per_h(self) -> float | None:
        return self.incidents / self.driving_h if self.driving_h >= LEAST_DRIVING_H else None


def totals_by(db: Connection, by: By, days: Days, also: Iterable[str] = ()) -> list[Total]:
    """The most incidents first. The names in `also` are listed even if nothing is stored of them."""
    query = select(totals.c[by], *(func.sum(totals.c[name]) for name in Total._fields[1:]))
    rows = db.execute(query.where(totals.c.day.between(*days)).group_by(totals.c[by]))
    found = {name: Total(name) for name in also} | {row[0]: Total(*row) for row in rows}
    return sorted(found.values(), key=lambda each: (-each.incidents, -each.critical_incidents, each.name))


def sum_of(parts: Sequence[Total]) -> Total:
    return Total("", *(sum(column) for column in list(zip(*parts, strict=True))[1:]))


def by_hour(db: Connection, days: Days) -> list[Total]:
    """The driving and the incidents in each of the day's 24 hours."""
    columns = (totals.c[f"{name}_{hour}"] for hour in range(24) for name in ("driving_s", "incidents"))
    sums = db.execute(select(*map(func.sum, columns)).where(totals.c.day.between(*days))).one()
    return [Total(str(hour), sums[2 * hour] or 0.0, incidents=sums[2 * hour + 1] or 0) for hour in range(24)]


def driver_names(db: Connection) -> list[str]:
    return sorted(filter(None, db.scalars(select(totals.c.driver).distinct())))
