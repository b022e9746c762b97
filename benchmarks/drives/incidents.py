"""Whether an incident's file gives its alerts again, and its size: python -m benchmarks.drives.incidents

An alert counts as given again if the replay has the same kind and level within 0.25 s. The real clips are shorter than
an incident, so their files are smaller than a monitor's.
"""

import gzip
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.accuracy import closures
from benchmarks.accuracy.conditions import frames
from benchmarks.drives.tables import table
from daemon.config import Config
from daemon.fitting import InlineForecasting
from daemon.incidents.file import decode, encode
from daemon.incidents.replaying import missed, own_alerts, replay_incident
from daemon.pipeline import Pipeline
from daemon.pipeline.incident_buffer import BufferedIncident, IncidentBuffer
from daemon.recordings.files import trace_observations
from daemon.scoring.labels import Labelled
from daemon.vehicle.signals import open_vehicle
from simulation import cache
from simulation.catalogue import SETS
from simulation.drive import Drive, Plan
from simulation.sources import DATA, read_rows
from training.clips import real_clips
from vision.observation import Observation


class Replayed(NamedTuple):
    alerts: int
    missed: list[str]
    file_bytes: int
    stored_bytes: int


def replayed(observations: Iterable[Observation], speed_log: Path | None = None) -> list[Replayed]:
    config, results = Config(), []

    def save(kept: BufferedIncident) -> None:
        data = encode(kept, config.alerts)
        incident = decode(data, "")
        lost = [
            f"{each.kind} at {kept.seconds[0].t + each.t:.0f} s" for each in missed(incident, replay_incident(incident))
        ]
        results.append(Replayed(len(own_alerts(incident)), lost, len(data), len(gzip.compress(data, 6))))

    vehicle, keeper = open_vehicle(config.vehicle, live=False, log=speed_log), IncidentBuffer(save)
    pipeline = Pipeline(config, InlineForecasting(config.forecast), lambda _: None, vehicle=vehicle, keeper=keeper)
    for seen in observations:
        pipeline.observe(seen)
    keeper.finish()
    return results


def _of_clip(clip: Labelled) -> list[Replayed]:
    return replayed(closures.observe(frames(clip.path)))


def _of_trace(path: Path) -> list[Replayed]:
    return replayed(trace_observations(path))


def _of_plan(plan: Plan) -> list[Replayed]:
    drive = Drive(plan)
    return replayed(cache.observations(drive), cache.speed_log(drive))


def main() -> None:
    traces = [DATA / "vigilance" / row["file"] for row in read_rows(DATA / "vigilance/index.csv")]
    rows = []
    for name, work, jobs in (
        ("real clips", _of_clip, real_clips()),
        ("real eye traces", _of_trace, traces),
        ("simulated drives", _of_plan, SETS["held-out"]),
    ):
        results = [each for some in cache.on_all_cores(work, jobs) for each in some]
        alerts, lost = sum(each.alerts for each in results), [what for each in results for what in each.missed]
        sizes_kb = np.median([each[2:] for each in results], axis=0) / 1000
        rows.append((name, str(len(results)), f"{alerts - len(lost)} of {alerts}", *(f"{kb:.0f}" for kb in sizes_kb)))
        print(f"Not given again in the {name}: {', '.join(lost) or 'none'}", flush=True)
    print(table(("recordings", "incidents", "alerts given again", "median file, kB", "stored, kB"), rows))


if __name__ == "__main__":
    main()
