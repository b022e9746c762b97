"""The glance logs of the 100-Car study, as one location for each tenth of a second."""

import itertools
from pathlib import Path
from typing import NamedTuple

from simulation.driver.glances import TARGETS
from simulation.sources import read_rows

STEPS_PER_S = 10


class Log(NamedTuple):
    driver: str
    locations: list[str]
    speeds_kmh: list[float | None]  # for each second; empty if the log has none
    event_s: float | None = None  # when the crash or near-crash began
    task_contributed: bool = False
    distracted: bool = False

    @property
    def hours(self) -> float:
        return len(self.locations) / STEPS_PER_S / 3600


def zone_of(location: str) -> str | None:
    """None for shut eyes and for missing video, which are no looks away."""
    return TARGETS[location].zone if location in TARGETS else None


def _by_id(path: Path) -> dict[str, list[dict[str, str]]]:
    return {key: list(rows) for key, rows in itertools.groupby(read_rows(path), key=lambda row: row["id"])}


def _locations(glances: list[dict[str, str]]) -> list[str]:
    return [row["location"] for row in glances for _ in range(round(float(row["duration_s"]) * STEPS_PER_S))]


def ordinary(folder: Path) -> list[Log]:
    about = _by_id(folder / "baselines.csv")
    epochs = _by_id(folder / "baseline_glances.csv")
    return [Log(about[key][0]["driver"], _locations(glances), []) for key, glances in epochs.items()]


def joined(logs: list[Log]) -> list[Log]:
    """Each driver's epochs end to end, with a second on the road between, so that sums can build up over them."""
    by_driver = itertools.groupby(sorted(logs, key=lambda log: log.driver), key=lambda log: log.driver)
    gap = ["forward"] * STEPS_PER_S
    return [Log(name, [each for log in some for each in log.locations + gap], []) for name, some in by_driver]


def events(folder: Path) -> list[Log]:
    about, speeds = _by_id(folder / "events.csv"), _by_id(folder / "event_speeds.csv")
    logs = []
    for key, glances in _by_id(folder / "event_glances.csv").items():
        (event,), speeds_kmh = about[key], [row["speed_kmh"] for row in speeds.get(key, [])]
        flags = event["task_contributed"] == "1", event["distracted"] == "1"
        known_kmh = [float(each) if each else None for each in speeds_kmh]
        logs.append(Log(event["driver"], _locations(glances), known_kmh, float(event["start_s"]), *flags))
    return logs
