"""The summary of a range of days: one printable page, and its tables as CSV."""

import time
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import Any

from aiohttp import web

from alerts.fleet import lists
from alerts.fleet.store import summary, totals
from alerts.fleet.store.database import Database
from alerts.fleet.store.summary import By, Days, Total
from alerts.report.charts import Chart
from alerts.report.plot import Plot

PAGE_ROWS = 100
_USUAL_DAYS = 7
_BY: tuple[By, ...] = ("driver", "vehicle")
# After `driver` or `vehicle`. A column is only ever added, and at the end.
_COLUMNS = (
    *("driving_h", "monitored_share", "incidents", "incidents_per_h", "critical_incidents", "called_wrong"),
    *("marked_real", "marked_false", "marked_unsure"),
)
_ORDERS = ("incidents", "incidents_per_h", "critical_incidents", "driving_h", "monitored_share", "called_wrong")


def page_facts(database: Database, query: Mapping[str, str], expected: Sequence[str]) -> dict[str, Any]:
    days, order = _days_in(query), query.get("order") if query.get("order") in _ORDERS else _ORDERS[0]
    _bring_up_to_date(database)
    with database.reading() as db:
        tables = {by: summary.totals_by(db, by, days, expected if by == "vehicle" else ()) for by in _BY}
        hours = summary.by_hour(db, days)

    def worst_first(total: Total) -> tuple[bool, float]:
        value = getattr(total, str(order))
        return value is None, (value or 0) * (1 if order == "monitored_share" else -1)

    today = date.today()
    return {
        "days": days,
        "presets": {count: Days(today - timedelta(count - 1), today) for count in (7, 14, 30)},
        "order": order,
        "fleet": summary.sum_of(tables["vehicle"]),
        "most": tables["driver"][:1],
        "tables": {by: sorted(rows, key=worst_first) for by, rows in tables.items()},
        "summary_rows": PAGE_ROWS,
        "hour_charts": [
            _by_hour("Incidents by hour of day", [each.incidents for each in hours], "critical", "Incidents"),
            _by_hour("Driving by hour of day", [each.driving_h for each in hours], "notice", "Hours"),
        ],
    }


def as_list(database: Database, query: Mapping[str, str], expected: Sequence[str]) -> lists.List:
    days, by = _days_in(query), next((each for each in _BY if each == query.get("by", "driver")), None)
    if by is None:
        raise web.HTTPBadRequest(text="Give by=driver or by=vehicle.")
    _bring_up_to_date(database)
    with database.reading() as db:
        found = summary.totals_by(db, by, days, expected if by == "vehicle" else ())
    rows: lists.Rows = [[each.name, *(lists.rounded(getattr(each, name)) for name in _COLUMNS)] for each in found]
    return lists.List((by, *_COLUMNS), iter([rows]))


def _bring_up_to_date(database: Database) -> None:
    while totals.recount_step(database, time.time()):
        pass


def _days_in(query: Mapping[str, str]) -> Days:
    try:
        last = date.fromisoformat(query["to"]) if query.get("to") else date.today()
        first = date.fromisoformat(query["from"]) if query.get("from") else last - timedelta(_USUAL_DAYS - 1)
    except (ValueError, OverflowError):
        raise web.HTTPBadRequest(text="Give 'from' and 'to' as dates, such as 2030-05-31.") from None
    if first > last:
        raise web.HTTPBadRequest(text=f"The first day, {first}, is after the last, {last}.")
    return Days(first, last)


def _by_hour(title: str, values: Sequence[float], style: str, meaning: str) -> Chart:
    plot = Plot(0, 24, max(5.0, *values))
    plot.grid()
    plot.ticks((hour, f"{hour:02}:00") for hour in range(0, 25, 6))
    plot.bars(((hour, hour + 1, value) for hour, value in enumerate(values) if value), style)
    return Chart(title, plot.svg(title), {style: meaning})
