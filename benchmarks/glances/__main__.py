"""The table of docs/accuracy.md on real drivers' glances.

The 100-Car study's glances, as its analysts coded them from video, go through the whole pipeline for the first row, as
benchmarks.glances.pipeline describes. For the others they go through the timers alone, with perfect sight.

Ordinary driving is 4.2 h in pieces of 6 s, with no speeds. Short pieces cut long glances short, which flatters long
timers. "Joined" puts each driver's pieces end to end, a second apart.

The events are 390 crashes and near-crashes, with about 30 s of glances each. One is warned if an alert stood in the
10 s before it. A long look into the cab lasts 3.3 s or more. The timers were chosen with these logs in view.

The timers alone give 2.4 alerts an hour, and warn before 13% of the events. With a speed signal they are silent under
20 km/h, and warn before 6%. Their alert rate is then not known, as the ordinary logs have no speeds.
"""

import sys

from benchmarks.drives.tables import table
from benchmarks.glances import logs, pipeline, scoring
from benchmarks.glances.rules import RULES
from simulation.sources import DATA


def main() -> None:
    if not (folder := DATA / "glances").is_dir():
        sys.exit(f"the glance logs are looked for in {folder}, which is not there")
    ordinary, events = logs.ordinary(folder), logs.events(folder)
    by_task = [log for log in events if log.task_contributed]
    attentive = [log for log in events if not (log.task_contributed or log.distracted)]
    joined, rows = logs.joined(ordinary), []
    rules = {"lidwatch, the whole pipeline": pipeline.rule_for(joined + ordinary + events), **RULES}
    for name, rule in rules.items():
        rates = (f"{scoring.alerts_an_hour(rule, some):.1f}" for some in (ordinary, joined, events))
        shares = (f"{scoring.warned(rule, some) / len(some):.0%}" for some in (by_task, attentive))
        long = scoring.long_looks_into_the_cab(rule, ordinary + events)
        rows.append((name, *rates, *shares, f"{sum(long)} of {len(long)}"))
    rates_header = "alerts an hour: ordinary driving", "the same, joined", "around events"
    warned_header = f"warned: {len(by_task)} task-related events", f"{len(attentive)} with no distraction"
    print(table(("rule", *rates_header, *warned_header, "long looks into the cab"), rows))


if __name__ == "__main__":
    main()
