"""Lead time, false warnings and the range on simulated drives: `python -m benchmarks.forecast.drives [--tuning]`.

Each follows the shape of a real night drive (Cao, Chuang, King and Lin): the square of each five minutes' median
reaction time over its opening one. A rested level of 60 is multiplied by that shape, which is our assumption. Rested
levels have a median of 55 and reach 220, and noise is added. Half of the people served to tune the range (--tuning),
and the others are scored.

The onset is the first interval whose level before noise, which the forecaster never sees, is at the threshold. A
warning is ahead if it stands when that interval begins. The drives have no lids, so this scores the blink number's
warning alone. False warnings are counted on 100 four-hour rested drives with the daily pattern of Sun et al.

--variants also runs the fusion with fewer predictors, and compares drivers who have no stored drive with the same
drivers after three. Those are their own other real drives, or rested ones for a rested driver.

Three stored drives lower the first half hour's median error from 48 to 41.
"""

import argparse
import itertools
import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from daemon.fitting import InlineForecasting
from forecast.intervals import Interval
from forecast.settings import DEFAULT_PREDICTORS, PAPER_PREDICTORS, ForecastSettings
from forecast.simulated import DAY_MIN, INTERVAL_MIN, daily_peaks
from simulation.sources import DATA
from training.reaction_data import drive_reactions

DRIVERS_PER_SHAPE = 10
RESTED_DRIVES, RESTED_INTERVALS = 100, 48
# A steady climb begins after half an hour, and adds so many times the rested level with each interval.
CLIMBS, CLIMB_RATES = 60, (0.15, 0.3, 0.6)
STORED_DAYS, OPENING_INTERVALS = 3, 6
# The level wanders by this share from interval to interval, on top of the chance of counting blinks.
WANDER = 0.15
MOST = 3000
HEADER = (
    "warned ahead | 5 min ahead or more | by 10 min after | steady climbs: 5 min ahead | no onset: warned "
    "| false per rested hour"
)


@dataclass(frozen=True)
class Drive:
    """`onset` is the first interval whose true level is at the driver's threshold, if there is one."""

    intervals: list[Interval]
    earlier: list[list[Interval]]
    onset: int | None = None


def _named_shapes(data, tuning) -> list[tuple[str, np.ndarray]]:
    drives = drive_reactions(data)
    people = sorted({name.split("_")[0] for name in drives})[0 if tuning else 1 :: 2]
    medians = (
        (person, np.array([statistics.median(part) if part else math.nan for part in drive]))
        for name, drive in drives.items()
        if (person := name.split("_")[0]) in people
    )
    return [(person, (each / each[0]) ** 2) for person, each in medians]


def shapes(data, tuning=False) -> list[np.ndarray]:
    """The square of each five minutes' median reaction over the opening one. Every other person is for tuning."""
    return [shape for _, shape in _named_shapes(data, tuning)]


def _usual_levels(rested: float, chance: np.random.Generator) -> np.ndarray:
    """Four hours of a rested driver, with the daily pattern and the effect of the fourth hour."""
    minutes = (np.arange(RESTED_INTERVALS) + 0.5) * INTERVAL_MIN
    peaks = daily_peaks(chance.uniform(0, DAY_MIN) + minutes)
    return rested + 35 * peaks + 25 * np.clip((minutes - 180) / 60, 0, 1)


def _observe(levels: np.ndarray, chance: np.random.Generator) -> list[Interval]:
    intervals, wander = [], chance.normal(0, WANDER)
    for index, level in enumerate(levels):
        wander = 0.3 * wander + chance.normal(0, WANDER * math.sqrt(1 - 0.3**2))
        # Closed samples come in blinks of about two.
        blinks = int(chance.poisson(np.nan_to_num(level) * math.exp(wander - WANDER**2 / 2) / 2))
        number = None if chance.random() < 0.03 or math.isnan(level) else min(2 * blinks, MOST)
        intervals.append(Interval(index * 300.0, 300.0, number, blinks, 0, 0.2, 0.0, 0, 0.3 if number is None else 1))
    return intervals


def _levels(rested: float, shape: np.ndarray | None, chance: np.random.Generator) -> np.ndarray:
    if shape is None:
        return _usual_levels(rested, chance)
    # A rested level of 60 is multiplied by the shape; any other gains as much as that one.
    return np.clip(rested + np.where(shape > 1, 60, rested) * (shape - 1), 0, MOST)


def simulate(shape: np.ndarray | None, seed: int, stored: list[np.ndarray | None] | None = None) -> Drive:
    """With no shape the driver stays rested. Unless `stored` gives shapes, every other driver has one rested drive."""
    chance = np.random.default_rng(seed)
    rested = float(np.clip(55 * chance.lognormal(0, 0.7), 10, 220))
    earlier = [_observe(_levels(rested, each, chance), chance) for each in stored or [None] * (seed % 2)]
    levels = _levels(rested, shape, chance)
    over = [] if shape is None else np.flatnonzero(levels >= np.clip(rested + 120, 240, 360))
    return Drive(_observe(levels, chance), earlier, int(over[0]) if len(over) else None)


def forecasts(drive: Drive, predictors=None) -> list[dict[str, Any] | None]:
    """The `forecast` message after each interval."""
    forecasting = InlineForecasting(ForecastSettings(predictors=predictors) if predictors else ForecastSettings())
    forecasting.resume(drive.earlier)
    messages = []
    for interval in drive.intervals:
        forecasting.submit(interval)
        messages.append(next(iter(forecasting.poll(0)), None))
    return messages


def times_raised(warns: list[bool]) -> int:
    return sum(warn and not (n and warns[n - 1]) for n, warn in enumerate(warns))


def lead_min(drive: Drive, warns: list[bool]) -> int | None:
    """How long the warning had stood when the onset's interval began. One that cleared again is no credit."""
    standing = len(list(itertools.takewhile(bool, reversed(warns[: drive.onset]))))
    return INTERVAL_MIN * (standing - 1) if standing else None


Run = tuple[Drive, list[dict[str, Any] | None]]
RULES: dict[str, Callable[[Interval, dict[str, Any]], bool]] = {
    "lidwatch": lambda _, message: message["warn"],
    "next forecast at the threshold": lambda _, message: message["blink_number"] >= message["threshold"],
    "last interval at 240": lambda interval, _: (interval.blink_number or 0) >= 240,
}


def warnings_by(rule: str, drive: Drive, messages: list[dict[str, Any] | None]) -> list[bool]:
    return [bool(each and RULES[rule](at, each)) for at, each in zip(drive.intervals, messages, strict=True)]


def report(runs: dict[str, list[Run]], rule: str) -> str:
    warned = {kind: [(run[0], warnings_by(rule, *run)) for run in each] for kind, each in runs.items()}
    leads = [lead_min(*each) for each in warned["onset"]]
    shares = (
        [lead is not None for lead in leads],
        [(lead or 0) >= 5 for lead in leads],
        [any(warns[drive.onset - 1 : drive.onset + 2]) for drive, warns in warned["onset"]],
        [(lead_min(*each) or 0) >= 5 for each in warned["steady climb"]],
        [any(warns) for _, warns in warned["no onset"]],
    )
    hours = RESTED_DRIVES * RESTED_INTERVALS * INTERVAL_MIN / 60
    false = sum(times_raised(warns) for _, warns in warned["rested"]) / hours
    cells = [f"{statistics.mean(each):.1%}" for each in shares]
    return " | ".join([*cells, f"{false:.3f}"])


def opening_error(runs: list[Run]) -> float:
    """The median absolute error of the forecasts in the first half hour. A mean would be that of a few collapses."""
    return statistics.median(
        abs(later.blink_number - message["blink_number"])
        for drive, messages in runs
        for message, later in zip(messages, drive.intervals[1 : OPENING_INTERVALS + 1], strict=False)
        if message and later.blink_number is not None
    )


def coverage(runs: list[Run], step: int) -> float:
    return statistics.mean(
        message["ahead"][step]["low"] <= later.blink_number <= message["ahead"][step]["high"]
        for drive, messages in runs
        for now, message, later in zip(drive.intervals, messages, drive.intervals[step + 1 :], strict=False)
        if message and now.blink_number is not None and later.blink_number is not None
    )


def drives_of(named: list[tuple[str, np.ndarray]], days: int = 0) -> list[tuple[str, Drive]]:
    """Each with its kind. With `days`, so many drives are stored: the person's other real ones, then rested ones."""
    drives = []
    for seed, (person, shape) in enumerate(named * DRIVERS_PER_SHAPE):
        others = [other for name, other in named if name == person and other is not shape]
        drive = simulate(shape, seed, (others + [None] * days)[:days])
        drives.append(("no onset" if drive.onset is None else "onset", drive))
    for seed in range(CLIMBS):
        climb = 1 + CLIMB_RATES[seed % len(CLIMB_RATES)] * np.maximum(np.arange(40) - 5, 0)
        drives.append(("steady climb", simulate(climb, seed, [None] * days)))
    return drives + [("rested", simulate(None, seed, [None] * days)) for seed in range(RESTED_DRIVES)]


def runs_of(drives: list[tuple[str, Drive]], predictors=None) -> dict[str, list[Run]]:
    runs = {kind: [] for kind in ("onset", "no onset", "steady climb", "rested")}
    for kind, drive in drives:
        runs[kind].append((drive, forecasts(drive, predictors)))
    return runs


def print_variants(named: list[tuple[str, np.ndarray]]) -> None:
    print(f"\n| variant | {HEADER} | error in the first half hour |")
    drives, stored = drives_of(named), drives_of(named, STORED_DAYS)
    cold = [(kind, replace(drive, earlier=[])) for kind, drive in stored]
    for name, variant in {
        "without the trend": (drives, DEFAULT_PREDICTORS),
        "the paper's three, no stored drive": (cold, PAPER_PREDICTORS),
        "the paper's three, three stored": (stored, PAPER_PREDICTORS),
        "all, no stored drive": (cold,),
        "all, three stored": (stored,),
    }.items():
        runs = runs_of(*variant)
        print(f"| {name} | {report(runs, 'lidwatch')} | {opening_error(runs['onset'] + runs['no onset']):.1f} |")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.forecast.drives", description=__doc__)
    parser.add_argument("--tuning", action="store_true", help="use the people on whom the range was chosen")
    parser.add_argument("--variants", action="store_true", help="compare sets of predictors, and stored drives")
    args = parser.parse_args()
    named = _named_shapes(DATA, args.tuning)
    runs = runs_of(drives_of(named))
    print(f"{len(named)} real shapes. Simulated drives:", {kind: len(each) for kind, each in runs.items()})
    print(f"| rule | {HEADER} |")
    for rule in RULES:
        print(f"| {rule} | {report(runs, rule)} |")
    print("\n| outcomes in the 80% range | 5 min | 15 min | 30 min |")
    for kind, each in {"real shapes": runs["onset"] + runs["no onset"], **runs}.items():
        print(f"| {kind} | {' | '.join(f'{coverage(each, step):.0%}' for step in (0, 2, 5))} |")
    if args.variants:
        print_variants(named)


if __name__ == "__main__":
    main()
