"""`lidwatch headway`: the decline analysis for a table of headways.

`--json` gives `limit_s`, `empty_rows` and `days`, which add these fields to the file's columns:

- `beta` is the day-to-day ratio, and `variance` its uncertainty. It is trusted under 0.2, after about ten driving days.
- `declining` is a trusted `beta` under 0.98 on three driving days running.
- `remaining_days` is the number of driving days until the limit: 0 once it is reached, and otherwise null if `beta` is
  1 or more.
- `alert` is the paper's verdict, `low_headway`, `remaining_life` or null, and `warn` is whether lidwatch tells the
  driver.
"""

import argparse
import difflib
import io
import json
import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from daemon.errors import UserError
from daemon.plots.files import add_plot, check_plot
from daemon.tables.columns import plain_name
from daemon.tables.flags import add_sheet
from daemon.tables.reader import printable
from daemon.vehicle.headway_table import Readings, read_headways
from forecast.headway import LIMIT_S, MAX_VARIANCE, Day, analyse

_PLOTTED_DRIVERS = 12
_HEADING = "date        headway   beta  variance  days left  finding"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="CSV or .xlsx with date, headway (s) and, for a fleet, driver"
    )
    parser.add_argument("--json", action="store_true", help="print every day as JSON")
    add_sheet(parser)
    add_plot(parser)
    parser.add_argument("--driver", metavar="NAME", help="only this driver of a fleet, day by day")
    parser.add_argument(
        "--limit", type=float, default=LIMIT_S, metavar="S", help=f"the headway that is too close (default: {LIMIT_S})"
    )
    parser.add_argument(
        "--min-readings", type=int, default=1, metavar="N", help="a day with fewer rows is a gap (default: 1)"
    )


@dataclass(frozen=True)
class _Fleet:
    """Days are worked out one driver at a time, as those of a whole fleet would fill the memory."""

    drivers: dict[str | None, Readings]
    limit_s: float
    min_readings: int

    def days(self, name: str | None) -> list[Day]:
        return list(analyse(self.drivers[name].daily_means(self.min_readings), self.limit_s))

    def __iter__(self) -> Iterator[tuple[str | None, list[Day]]]:
        return ((name, days) for name in sorted(self.drivers, key=str) if (days := self.days(name)))

    def by_urgency(self) -> list[tuple[str | None, Day]]:
        """Each driver's last day."""

        def urgency(day: Day) -> tuple[bool, float, float]:
            return not day.warn, (day.remaining_days or 0) if day.warn else 0, day.headway

        return sorted(((name, days[-1]) for name, days in self), key=lambda last: urgency(last[1]))


def run(args: argparse.Namespace) -> int:
    if not 0 < args.limit < math.inf:
        raise UserError(f"--limit is {args.limit:g}; give a headway in seconds, such as 1.5")
    check_plot(args.plot)
    drivers, empty_rows = read_headways(args.file, args.sheet)
    fleet = _Fleet(drivers if args.driver is None else _only(args.driver, drivers), args.limit, args.min_readings)
    if next(iter(fleet), None) is None:
        raise UserError(f"no day in {args.file} has {args.min_readings} readings; lower --min-readings")
    if args.plot:
        _plot(args.plot, fleet)
    if args.json:
        _print_json(fleet, empty_rows)
    else:
        _print_table(fleet, empty_rows)
    return 0


def _only(name: str, drivers: dict[str | None, Readings]) -> dict[str | None, Readings]:
    if None in drivers:
        raise UserError("the table has no 'driver' column; leave out --driver")
    if (name := plain_name(name)) not in drivers:
        nearest = difflib.get_close_matches(name, map(str, drivers), n=1, cutoff=0)[0]
        raise UserError(f"the table has no headway for the driver {name!r}; the nearest name is {nearest!r}")
    return {name: drivers[name]}


def _print_json(fleet: _Fleet, empty_rows: int) -> None:
    encode = json.JSONEncoder(allow_nan=False, check_circular=False, default=str).encode
    print(f'{{"limit_s": {fleet.limit_s}, "empty_rows": {empty_rows}, "days": [', end="")
    for number, (name, days) in enumerate(fleet):
        whose = {} if name is None else {"driver": name}
        print("," if number else "", encode([whose | day._asdict() for day in days])[1:-1], sep="\n", end="")
    print("\n]}")


def _print_table(fleet: _Fleet, empty_rows: int) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    if len(fleet.drivers) == 1:
        name, days = next(iter(fleet))
        print(_HEADING, *map(_row, days), "", _conclusion(days[-1], fleet.limit_s), sep="\n")
        # Printed, because a fleet whose driver column has another name would look the same.
        if (rows := len(fleet.drivers[name].ordinals)) > len(days):
            print(f"These are the daily means of {rows:,} rows, taken as one driver's.")
    else:
        lasts = fleet.by_urgency()
        width = min(30, max(len("driver"), *(len(printable(name)) for name, _ in lasts)))
        print(f"{'driver':{width}}  {_HEADING}")
        for name, day in lasts:
            print(f"{printable(name):{width}}  {_row(day)}")
        warned = sum(day.warn for _, day in lasts)
        print(f"\nWarned on their last day: {warned} of {len(lasts)} drivers. --driver NAME shows each day.")
    if empty_rows:
        print(f"Rows with no headway, left out: {empty_rows}.")


def _row(day: Day) -> str:
    # In the first days the variance is huge and means only that nothing is known yet.
    variance = f"{day.variance:.3f}" if day.variance < 100 else "-"
    remaining = f"{day.remaining_days:.0f}" if day.warn else "-"
    return f"{day.date}  {day.headway:5.2f} s  {day.beta:5.3f}  {variance:>8}  {remaining:>9}  {_finding(day)}"


def _finding(day: Day) -> str:
    if day.alert == "low_headway":
        return "TOO CLOSE"
    if day.warn:
        return "DECLINING" if day.declining else "NEAR THE LIMIT"
    if day.declining:
        return "ok: within this driver's scatter"
    return "ok" if day.variance < MAX_VARIANCE else "uncertain"


def _conclusion(day: Day, limit_s: float) -> str:
    if day.alert == "low_headway":
        return f"Too close: {day.headway:.2f} s on {day.date}, and the limit is {limit_s:g} s."
    if day.warn:
        return f"Headway is falling. Driving days until {limit_s:g} s, at this rate: {day.remaining_days:.0f}."
    if day.declining:
        return f"No clear decline as of {day.date}: beta is low, but the fall is within this driver's scatter."
    if day.variance >= MAX_VARIANCE:
        return "No verdict: it takes about ten driving days, and a few more after a sharp change."
    return f"No decline as of {day.date}."


def _plot(path: Path, fleet: _Fleet) -> None:
    from daemon.plots.headway import plot_driver, plot_fleet

    if len(fleet.drivers) == 1:
        name, days = next(iter(fleet))
        title = ("" if name is None else f"{printable(name)}. ") + _conclusion(days[-1], fleet.limit_s)
        plot_driver(path, title, days, fleet.limit_s)
    else:
        lasts = fleet.by_urgency()
        panels = [
            (f"{printable(name)}: {_finding(day).lower()}", fleet.days(name)) for name, day in lasts[:_PLOTTED_DRIVERS]
        ]
        plot_fleet(path, f"{len(panels)} of {len(lasts)} drivers, the most urgent first", panels, fleet.limit_s)
