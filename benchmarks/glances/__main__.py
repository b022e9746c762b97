"""The table of docs/accuracy.md on real drivers' glances."""

import sys

from benchmarks.drives.tables import table
from benchmarks.glances import logs, scoring
from benchmarks.glances.rules import RULES
from simulation.sources import DATA


def main() -> None:
    if not (folder := DATA / "glances").is_dir():
        sys.exit(f"the glance logs are looked for in {folder}, which is not there")
    ordinary, events = logs.ordinary(folder), logs.events(folder)
    by_task = [log for log in events if log.task_contributed]
    attentive = [log for log in events if not (log.task_contributed or log.distracted)]
    rows = []
    for name, rule in RULES.items():
        rates = (f"{scoring.alerts_an_hour(rule, some):.1f}" for some in (ordinary, logs.joined(ordinary), events))
        shares = (f"{scoring.warned(rule, some) / len(some):.0%}" for some in (by_task, attentive))
        long = scoring.long_looks_into_the_cab(rule, ordinary + events)
        rows.append((name, *rates, *shares, f"{sum(long)} of {len(long)}"))
    rates_header = "alerts an hour: ordinary driving", "the same, joined", "around events"
    warned_header = f"warned: {len(by_task)} task-related events", f"{len(attentive)} with no distraction"
    print(table(("rule", *rates_header, *warned_header, "long looks into the cab"), rows))


if __name__ == "__main__":
    main()
