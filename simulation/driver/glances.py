"""Where real drivers looked: the glance logs of the 100-Car study. They hold no angles, so those are our estimates."""

import functools
import itertools
from collections.abc import Iterator
from typing import NamedTuple

from simulation.signals import Chance
from simulation.sources import DATA, read_rows

ZONES = ("road", "side", "down", "up")


class Target(NamedTuple):
    zone: str
    inboard_deg: tuple[float, float]  # from the road, towards the middle of the cab
    down_deg: tuple[float, float]


# Left and right are those of the logs, whose drivers sat on the left.
TARGETS = {
    "forward": Target("road", (-5, 5), (-3, 3)),
    "left_forward": Target("road", (-20, -10), (-3, 3)),
    "right_forward": Target("road", (10, 20), (-3, 3)),
    "rearview_mirror": Target("side", (28, 42), (-18, -8)),
    "left_mirror": Target("side", (-52, -38), (6, 15)),
    "right_mirror": Target("side", (52, 66), (4, 10)),
    "left_window": Target("side", (-85, -58), (-3, 8)),
    "right_window": Target("side", (58, 82), (-3, 6)),
    "passenger": Target("side", (60, 85), (0, 12)),
    "instrument_cluster": Target("down", (-5, 5), (17, 25)),
    "center_stack": Target("down", (24, 40), (20, 32)),
    "cell_phone": Target("down", (-5, 28), (26, 46)),
    "interior_object": Target("down", (10, 48), (24, 48)),
    # Not in the logs.
    "lap": Target("down", (-8, 8), (40, 55)),
    "knee": Target("down", (-25, 25), (30, 42)),
    "console": Target("down", (25, 42), (32, 45)),
    "visor": Target("up", (-10, 25), (-42, -32)),
}


@functools.cache
def _epochs() -> list[list[tuple[str, float]]]:
    rows = read_rows(DATA / "glances/baseline_glances.csv")
    epochs = (list(epoch) for _, epoch in itertools.groupby(rows, key=lambda row: row["id"]))
    # Epochs with shut eyes or with no video say nothing of where an awake driver looks.
    return [
        [(row["location"], float(row["duration_s"])) for row in epoch]
        for epoch in epochs
        if all(row["location"] in TARGETS for row in epoch)
    ]


def ordinary_glances(chance: Chance, held_out: bool) -> Iterator[tuple[str, float]]:
    """Targets and their seconds, for ever. The people who are held out have half of the epochs to themselves."""
    epochs = _epochs()[held_out::2]
    while True:
        yield from epochs[chance.integers(len(epochs))]
        # Two looks away from two epochs must not join into a long one that nobody took.
        yield "forward", chance.uniform(0.4, 1.0)
