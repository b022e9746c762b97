"""A real car's CAN log through the pipeline, beside its publisher's own decoding. It takes a minute of real time.

Against comma's own decoding, less its constant 2.7 m, the speed is off by 1.29 km/h and the headway by 0.05 s on
average. J1939 in motion has met only made-up frames.
"""

import csv
import statistics
import tempfile
import threading
import time
from pathlib import Path
from typing import NamedTuple

import can

from alerts.bus import Publisher
from alerts.messages import Message
from benchmarks.headway.speed import write_rav4_drive
from daemon.config import load_config
from daemon.monitor import monitor
from daemon.recordings.feeds import open_feed
from daemon.recordings.replaying import replay_file
from daemon.store.recorder import Recorder
from simulation.sources import DATA

# The publisher's distances are this much longer than the radar's own.
PUBLISHERS_OFFSET_M = 2.7


class Agreement(NamedTuple):
    """Mean absolute errors, and the share of seconds in which both or neither see a vehicle ahead."""

    speed_kmh: float
    headway_s: float
    same_lead: float


def from_log(data: Path, folder: Path, seconds: int = 60) -> list[Message]:
    config, trace = write_rav4_drive(data, folder, seconds)
    return list(replay_file(trace, load_config(config), data / "rav4_candump.log"))


def from_bus(data: Path, folder: Path, seconds: int = 60) -> list[Message]:
    config_path, trace = write_rav4_drive(data, folder, seconds)
    config = load_config(config_path)
    frames = [frame for frame in can.LogReader(data / "rav4_candump.log") if frame.timestamp < seconds]
    messages: list[Message] = []

    def play() -> None:
        with can.Bus("can0", "virtual") as car, can.Bus("can1", "virtual") as radar:
            began = time.monotonic()
            for frame in frames:
                if (wait_s := began + frame.timestamp - time.monotonic()) > 0:
                    time.sleep(wait_s)
                (car if frame.channel == "can0" else radar).send(frame)

    def hear(message: Message) -> None:
        if not messages:
            player.start()
        messages.append(message)

    player = threading.Thread(target=play)
    with Publisher("tcp://127.0.0.1:*") as publisher, Recorder(folder, config.storage, None) as recorder:
        monitor(open_feed(str(trace), config, loop=False), config, publisher, recorder, listener=hear)
    player.join()
    return messages


def compare(data: Path, messages: list[Message]) -> Agreement:
    """At each `status`. The lead is the nearest moving track within 1.5 m to either side."""
    speeds, tracks = (_rows(data / f"rav4_{name}.csv") for name in ("speed", "radar"))
    speed_errors, headway_errors, same_lead = [], [], []
    for status in (message for message in messages if message["topic"] == "status" and message["t"] >= 1):
        t, ours = status["t"], status["vehicle"]
        speed_mps = min(speeds, key=lambda row: abs(row["seconds"] - t))["speed_mps"]
        gaps_m = [
            row["forward_m"] - PUBLISHERS_OFFSET_M
            for row in tracks
            if t - 0.1 < row["seconds"] <= t and abs(row["left_m"]) <= 1.5 and speed_mps + row["rel_speed_mps"] > 1.5
        ]
        speed_errors.append(abs(ours["speed_kmh"] - 3.6 * speed_mps))
        same_lead.append(bool(gaps_m) == (ours["headway_s"] is not None))
        if gaps_m and same_lead[-1]:
            headway_errors.append(abs(ours["headway_s"] - min(gaps_m) / speed_mps))
    return Agreement(*map(statistics.fmean, (speed_errors, headway_errors, same_lead)))


def _rows(path: Path) -> list[dict[str, float]]:
    with path.open() as file:
        return [{name: float(cell) for name, cell in row.items()} for row in csv.DictReader(file)]


def main() -> None:
    for source in (from_log, from_bus):
        with tempfile.TemporaryDirectory() as folder:
            speed_kmh, headway_s, same_lead = compare(DATA / "vehicle", source(DATA / "vehicle", Path(folder)))
        print(
            f"{source.__name__}: speed off by {speed_kmh:.2f} km/h, headway by {headway_s:.3f} s; "
            f"both see a vehicle ahead, or neither, in {same_lead:.0%} of seconds"
        )


if __name__ == "__main__":
    main()
