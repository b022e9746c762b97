"""The scorecard of docs/accuracy.md. Whatever is not cached yet is rendered first, which takes about an hour.

By condition, the held-out drives give these closures caught, long looks caught, false closure alarms an hour and false
`distraction` alerts an hour:

| daylight | 86% | 66% | 9.9 | 3.0 |
| infrared | 72% | 70% | 22.0 | 2.8 |
| dusk | 55% | 54% | 37.7 | 29.8 |
| passing shadows | 64% | 77% | 11.9 | 9.2 |
| glasses | 79% | 71% | 15.1 | 5.0 |
| a cap | 67% | 65% | 31.8 | 15.9 |
| a mask | 71% | 73% | 17.9 | 9.5 |
| sunglasses (9 closures) | 0% | 33% | 14.9 | 32.8 |

- The false closure alarms may be as many as 25 an hour (95%). They include `sleep` 9.0 times an hour, and
  `unresponsive` 5.4 times. A distant camera gives nearly twice as many as a near one. By day or infrared, the dashboard
  gives none in 25 minutes and the column 4.
- The gaze is off by about 3° at the median, but by 11° in looks aside and 16° in looks down.
"""

# The rules are in benchmarks.drives.scoring. False alarms an hour are counted on the awake drives alone, and their 95%
# upper bound is the higher of Poisson's and that from resampling whole drives.
#
# Each group has few drives. Rounding the frames' times differently changes when the landmarks run, and that alone moves
# the totals by a point or two, and a group's by several.

import argparse
from collections.abc import Sequence
from pathlib import Path

from benchmarks.drives import chain, moments, tables
from benchmarks.drives.runs import Run, run_clip, run_drive
from daemon.errors import UserError
from simulation.cache import on_all_cores
from simulation.catalogue import SETS
from simulation.sources import DATA
from training.clips import real_clips

_TITLES = {
    "real": "Real clips, model-labelled",
    "held-out": "Simulated: the four held-out subjects",
    "development": "Simulated: the ten subjects on whom fitting and tuning are allowed",
    "traces": "Simulated: from camera to forecast",
}


def _print_card(runs: Sequence[Run], worst: int) -> None:
    rendered = [tables.groups(runs), tables.looks(runs), tables.gaze(runs)] if runs[0].groups else []
    print(tables.false_alarms(runs), tables.events(runs), *rendered, moments.worst(runs, worst), sep="\n", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.drives", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(_TITLES)}; all by default")
    parser.add_argument("--worst", type=int, default=5, metavar="N", help="how many moments of each kind to list")
    parser.add_argument("--show", nargs=2, metavar=("NAME", "SECONDS"), help="write that moment as an annotated video")
    parser.add_argument("--output", type=Path, default=Path("moment.mp4"), help="where --show writes")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(_TITLES):
        parser.error(f"there is no part {', '.join(sorted(unknown))}; choose from {', '.join(_TITLES)}")
    if not DATA.is_dir():
        parser.error(f"the recordings are looked for in {DATA}, which is not there")
    if args.show:
        try:
            moments.show(args.show[0], float(args.show[1]), args.output)
        except (ValueError, UserError) as error:
            parser.error(str(error))
        print(f"Wrote {args.output}")
        return
    for part in args.parts or _TITLES:
        print(f"## {_TITLES[part]}\n", flush=True)
        if part == "traces":
            print(chain.report(list(on_all_cores(chain.compare, SETS[part]))))
        elif part == "real":
            _print_card(list(on_all_cores(run_clip, real_clips())), args.worst)
        else:
            _print_card(list(on_all_cores(run_drive, SETS[part])), args.worst)


if __name__ == "__main__":
    main()
