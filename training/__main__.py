"""Rebuild the shipped weights from the code and ../shared/data. Run it again to resume after the last finished step."""

import argparse
import importlib.metadata
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from bundle import pins_for
from forecast.lapses import model
from simulation import cache
from simulation.sources import DATA
from vision.driver import blinking, states
from vision.tracker import eye_network

_ROOT = Path(__file__).resolve().parents[1]
# Each is fitted to what those before it measure.
WEIGHTS = {
    "eyes": eye_network.WEIGHTS_PATH,
    "blinks": blinking.WEIGHTS_PATH,
    "filter": states.WEIGHTS_PATH,
    "lapses": model.WEIGHTS_PATH,
}
_ARGUMENTS = {"eyes": [str(DATA / "eyes/mrl.npz")]}
_CODE = ("alerts", "daemon", "forecast", "simulation", "training", "vision")
# Another version of one of these can round differently.
_NUMERIC = ("ai-edge-litert", "av", "numpy", "opencv-python-headless", "scipy", "torch")
_TORCH = "torch==2.13.0"  # as in the `train` extra


def unpinned() -> Iterator[str]:
    installed = {each.name.lower().replace("_", "-"): each.version for each in importlib.metadata.distributions()}
    for pin in (*pins_for("{}.{}".format(*sys.version_info)), _TORCH):
        name, version = pin.split("==")
        if name in _NUMERIC and installed.get(name, "").partition("+")[0] != version:
            yield pin


def _finished_mark(step: str) -> Path:
    """It names the code, and this step's weights with all before them, so any change to those repeats the step."""
    code = sorted(path for folder in _CODE for path in (_ROOT / folder).rglob("*.py"))
    weights = list(WEIGHTS.values())[: list(WEIGHTS).index(step) + 1]
    digest = cache.digest_of(path.read_bytes() for path in (*code, *weights))
    return cache.folder() / f"trained-{step}-{digest}"


def _fit(step: str) -> None:
    """In processes of their own, which load the weights that the step before wrote."""
    for words in ([f"training.{step}", *_ARGUMENTS.get(step, [])], ["training.inputs", step]):
        if subprocess.run([sys.executable, "-m", *words], cwd=_ROOT).returncode:
            sys.exit(f"Fitting the {step} weights failed. The steps before it are kept.")


def rebuild(steps: list[str]) -> None:
    for number, step in enumerate(steps, start=1):
        is_done = _finished_mark(step).exists()
        print(f"Step {number} of {len(steps)}: {step}{', which is done already' * is_done}", flush=True)
        if not is_done:
            _fit(step)
            cache.kept(_finished_mark(step), Path.touch)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("steps", nargs="*", metavar="STEP", help=f"any of {', '.join(WEIGHTS)}; all by default")
    chosen = parser.parse_args().steps
    if unknown := set(chosen) - set(WEIGHTS):
        parser.error(f"there is no step {', '.join(sorted(unknown))}; choose from {', '.join(WEIGHTS)}")
    if not DATA.is_dir():
        parser.error(f"the recordings are looked for in {DATA}, which is not there")
    if needed := list(unpinned()):
        parser.error(f"it needs {', '.join(needed)}; run: pip install -c constraints.txt -e '.[train]'")
    rebuild([step for step in WEIGHTS if step in chosen or not chosen])
    print("Before you commit the new weights, run: python -m benchmarks.score")


if __name__ == "__main__":
    main()
