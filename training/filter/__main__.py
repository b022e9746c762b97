"""Fit the filter to acted drives, and to the rendered drives of the development subjects. All of them are simulated."""

# No real clip is among the examples, so real moments near a limit fall either way from fit to fit. Ship a fit only if
# the tests pass with it, and `python -m benchmarks.score` and `python -m benchmarks.accuracy stress` are no worse.
#
# More rendered drives do not help: they gain on other rendered drives, but lose on the stress set and break the rule
# that weak evidence adds up (docs/alerts.md). Nor does a separate network for looks into the cab, since lids that are
# far down show no iris at these sizes.

import argparse
from pathlib import Path

import numpy as np
from rich.progress import track

from simulation import cache
from simulation.catalogue import SETS
from simulation.people import DEVELOPMENT
from training.filter.examples import from_acting, from_video
from vision.driver.states import WEIGHTS_PATH

# They are few, and the only drives that the real tracker has read.
_RENDERED_REPEATS = 4


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.filter", description=__doc__)
    parser.add_argument("--acted", type=int, default=6000, metavar="N", help="how many acted drives")
    parser.add_argument("--epochs", type=int, default=14)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--leave-out", nargs="+", default=[], choices=DEVELOPMENT, metavar="PERSON")
    parser.add_argument("--output", type=Path, default=WEIGHTS_PATH)
    args = parser.parse_args()
    # Imported here, so that the workers do not each load PyTorch.
    from training.filter.fitting import fit

    plans = [plan for plan in SETS["development"] if plan.person not in args.leave_out]
    rendered = [example for some in cache.on_all_cores(from_video, plans) for example in some]
    acted = track(cache.on_all_cores(from_acting, range(args.acted)), "Acting drives", args.acted)
    np.savez_compressed(args.output, *fit([*acted, *rendered * _RENDERED_REPEATS], args.epochs, args.seed))
    print(f"Wrote {args.output}")


if __name__ == "__main__":
    main()
