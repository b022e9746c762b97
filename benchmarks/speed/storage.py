"""What the store costs: `python -m benchmarks.speed.storage [DIR]`. DIR is on the disk that is to be measured.

It fills a database to the default size limit, and then times each alert until a reader finds it. An SD card is slower
than a PC's disk, so give a folder on the card. Neither this nor any test shows whether a card keeps what it was told
to sync: the tests kill the process, and the board test cuts an emulated board's power.

On the machine of docs/speed.md, an alert is on disk in a median of 1.6 ms, which is 7.4 times a bare synced write. An
SD card is slower.
"""

import os
import statistics
import sys
import tempfile
import time
from pathlib import Path

from alerts.messages import Message, to_json
from daemon.store import database
from daemon.store.backlog import Backlog
from daemon.store.reader import StoreReader
from daemon.store.recorder import Recorder
from daemon.store.settings import StorageSettings
from daemon.store.writer import DriveWriter

ALERTS = 200
COUNTS = {"blink_number": 90, "blinks": 40, "long_closures": 0, "mean_closure": 0.2, "perclos": 0.01, "yawns": 0}
INTERVAL = {"topic": "interval", "t": 300.0, "start": 0.0, "duration": 300.0, "coverage": 1.0, **COUNTS}
FORECAST = {"topic": "forecast", "t": 300.0, "text": "x" * 1000}
# The size limit alone applies, so the database stays as large as it can be by default.
SETTINGS = StorageSettings(keep_driving_h=100_000)


def fill(state: Path) -> None:
    backlog = Backlog()
    backlog.messages.extend([("interval", to_json(INTERVAL)), ("forecast", to_json(FORECAST))] * 120)
    path = state / database.FILE_NAME
    while database.size_of(path) < 0.98e6 * SETTINGS.max_mb:
        writer = DriveWriter(path, SETTINGS, "")
        writer.write(backlog, None, 36_000.0)
        writer.finish()


def alert(number: int) -> Message:
    return {"topic": "alert", "t": float(number), "kind": "sleep", "level": "critical", "active": True}


def main() -> None:
    with tempfile.TemporaryDirectory(dir=sys.argv[1] if sys.argv[1:] else None) as folder:
        state = Path(folder)
        fill(state)
        store, last_id = StoreReader(state), 0
        while page := store.after(last_id, 5000):
            last_id = page[-1].id
        commit_s, plain_s = [], []
        began = time.perf_counter()
        with Recorder(state, SETTINGS, None) as recorder, (state / "plain").open("ab", buffering=0) as plain:
            open_s = time.perf_counter() - began
            for number in range(ALERTS):
                began = time.perf_counter()
                recorder.record(alert(number))
                while not store.after(last_id + number, 1):
                    time.sleep(0.0005)
                commit_s.append(time.perf_counter() - began)
                began = time.perf_counter()
                plain.write(to_json(alert(number)).encode())
                os.fsync(plain.fileno())
                plain_s.append(time.perf_counter() - began)
        megabytes = database.size_of(state / database.FILE_NAME) / 1e6
    commit, append = statistics.median(commit_s), statistics.median(plain_s)
    print(f"open a database of {megabytes:.0f} MB and load the past: {open_s * 1000:.0f} ms")
    print(
        f"alert on disk and read back: median {commit * 1000:.1f} ms, worst of {ALERTS} {max(commit_s) * 1000:.0f} ms"
    )
    print(f"that median is {commit / append:.1f} times a bare append and fsync ({append * 1000:.2f} ms)")


if __name__ == "__main__":
    main()
