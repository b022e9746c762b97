"""Train the eye network, and score it on the held-out subjects."""

# The shipped weights started from the filters of commit fe908b1, whose script fits them from nothing with the same
# subjects held out. Their examples had no cap brims, so they can take a pale brim for shut eyes.
#
# Ship a fit only if `python -m benchmarks.score` is no worse with it. The held-out photographs do not show whether it
# reads real eyes behind dim glasses. That score favours the shipped network, which chose its held frames.

import argparse
import functools
from pathlib import Path

import numpy as np
from rich.progress import track

from simulation.cache import on_all_cores
from training.eyes.examples import FOLDS, examples, photographs
from training.eyes.export import from_tflite, to_tflite
from training.eyes.rendered import renders
from training.eyes.scoring import accuracy
from vision.tracker.eye_network import HEIGHT_PX, WEIGHTS_PATH, WIDTH_PX

# Examples are made in this many parts, each with its own seed, so that the number of cores changes nothing.
_PARTS = 10


def main() -> None:
    # Imported here, so that the workers do not wait for PyTorch.
    from training.eyes.fitting import fit

    parser = argparse.ArgumentParser(prog="python -m training.eyes", description=__doc__)
    parser.add_argument("photographs", type=Path, help="mrl.npz")
    parser.add_argument("--fold", type=int, choices=range(FOLDS), default=0, help="which quarter of people to hold out")
    parser.add_argument("--begin-with", type=Path, metavar="WEIGHTS", help="a network that held out the same people")
    parser.add_argument("--settings", type=int, default=200, help="how many busts, cabs and lights to render")
    parser.add_argument("--examples", type=int, default=500_000)
    parser.add_argument("--epochs", type=int, default=14)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--output", type=Path, default=WEIGHTS_PATH)
    args = parser.parse_args()

    earlier = from_tflite(args.begin_with.read_bytes()) if args.begin_with else []
    learned, held_out = photographs(args.photographs, args.fold)
    make = functools.partial(examples, learned, renders(args.settings, args.seed), args.examples // _PARTS)
    parts = on_all_cores(make, range(_PARTS * args.seed, _PARTS * (args.seed + 1)))
    pictures, answers = map(np.concatenate, zip(*track(parts, "Making examples", _PARTS), strict=True))
    layers = fit(pictures, answers, args.epochs, args.seed, earlier)
    args.output.write_bytes(to_tflite(layers, (2, HEIGHT_PX, WIDTH_PX, 1), numbers=2))
    print(f"right on {len(held_out.images)} pictures of held-out subjects:", accuracy(args.output, held_out))


if __name__ == "__main__":
    main()
