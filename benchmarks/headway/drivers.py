"""How often the headway rules flag a steady driver, and how early they find a decline, on simulated drivers.

A day's mean is the driver's habit times lognormal noise, independent from day to day. No real drivers' daily headways
were available, so the true scatter is not known. More scatter brings earlier warnings only because it helps to trip
the rule, and most warnings of a close, erratic driver are for days whose mean really is under the limit.

All whose headway falls by 1% to 5% a day are warned before it reaches the limit. Steady drivers are warned on under 1%
of days, or 5% if they follow closely and erratically. With a daily scatter of 10% or more, 46% to 100% of them are
warned at some time in a year. The real scatter is not known.
"""

import math
import random
import statistics
from datetime import date, timedelta

from forecast.headway import LIMIT_S, Day, analyse

DRIVERS = 1000
YEAR_DAYS = 250
STEADY_DAYS = 60
DATES = [date(2026, 1, 1) + timedelta(days=n) for n in range(YEAR_DAYS)]


def simulate(habits_s: list[float], noise: float, chance: random.Random) -> list[Day]:
    return list(analyse(zip(DATES, (habit * chance.lognormvariate(0, noise) for habit in habits_s), strict=False)))


def steady(habit_s: float, noise: float) -> str:
    chance = random.Random(1)
    years = [simulate([habit_s] * YEAR_DAYS, noise, chance) for _ in range(DRIVERS)]
    cells = [f"{habit_s} s", f"{noise:.0%}"]
    for rule in ("declining", "warn"):
        counts = [sum(getattr(day, rule) for day in year) for year in years]
        cells += [f"{sum(counts) / DRIVERS / YEAR_DAYS:.2%}", f"{sum(map(bool, counts)) / DRIVERS:.0%}"]
    return " | ".join(cells)


def falling(rate: float, noise: float, habit_s: float = 2.0) -> str:
    """Only the days before the habit reaches the limit count: a warning after that is not early."""
    chance = random.Random(2)
    to_limit = math.ceil(math.log(LIMIT_S / habit_s) / math.log(1 - rate))
    habits_s = [habit_s] * STEADY_DAYS + [habit_s * (1 - rate) ** n for n in range(1, to_limit)]
    falls = [simulate(habits_s, noise, chance)[STEADY_DAYS:] for _ in range(DRIVERS)]
    cells = [f"{rate:.0%}", f"{noise:.0%}", str(to_limit)]
    for rule in ("declining", "warn"):
        firsts = [next((n for n, day in enumerate(fall, 1) if getattr(day, rule)), None) for fall in falls]
        found = [first for first in firsts if first]
        cells += [f"{len(found) / DRIVERS:.0%}", f"{statistics.median(found):.0f}" if found else "-"]
    return " | ".join(cells)


def main() -> None:
    print("| habit | noise | days `declining` | drivers ever | days warned | drivers ever |")
    for habit_s in (2.0, 1.4):
        for noise in (0.05, 0.10, 0.20):
            print(f"| {steady(habit_s, noise)} |")
    print("\n| fall a day | noise | at the limit on day | `declining` in time | on day | warned in time | on day |")
    for rate in (0.01, 0.03, 0.05):
        for noise in (0.05, 0.10):
            print(f"| {falling(rate, noise)} |")


if __name__ == "__main__":
    main()
