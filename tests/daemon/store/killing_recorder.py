"""Kills a busy recorder at random moments: `python -m tests.daemon.store.killing_recorder DIR TIMES`.

It is a process of its own so that it can fork its victims, which is far quicker than starting Python for each.
"""

import contextlib
import itertools
import json
import os
import random
import signal
import sys
import threading
import time
from pathlib import Path

from daemon.store import database
from daemon.store.writer import DriveWriter
from tests.daemon.store.drives import alert, drive, recorder, stored


def record_until_killed(state, life, receipts):
    write = DriveWriter.write

    def write_and_tell(self, backlog, *args):
        more = write(self, backlog, *args)
        if backlog.messages:
            os.write(receipts, f"{json.loads(backlog.messages[-1][1])['t'] + 1}\n".encode())
        return more

    DriveWriter.write = write_and_tell
    recording = recorder(state)
    for number in itertools.count():
        recording.record(alert(number, text="x" * 3000, life=life))
        time.sleep(0.0003)


def kill_once(state, life, chance):
    """Returns how many alerts the victim had committed."""
    assert threading.active_count() == 1, "a lock that another thread holds would never come free in the victim"
    reading, writing = os.pipe()
    if (victim := os.fork()) == 0:
        try:
            record_until_killed(state, life, writing)
        finally:
            os._exit(1)
    os.close(writing)
    with open(reading) as receipts:
        # Half die while opening or making the database, and half once they are under way, however slow the machine.
        first = receipts.readline() if life % 2 else ""
        time.sleep(chance.uniform(0, 0.15 if life % 2 else 0.02))
        os.kill(victim, signal.SIGKILL)
        assert os.waitpid(victim, 0)[1] == signal.SIGKILL
        return max(map(int, (first + receipts.read()).split()), default=0)


def main(folder, times):
    chance, earlier, total = random.Random(0), [], 0
    for life in range(times):
        state = folder / str(life // 4)
        committed = kill_once(state, life, chance)
        if life % 4 == 0:
            earlier = []
            assert drive(state).problem is None
        found = stored(state)
        assert found[: len(earlier)] == earlier
        new = [(each["life"], each["t"]) for each in found[len(earlier) :]]
        assert new == [(life, number) for number in range(len(new))]
        assert len(new) >= committed
        with contextlib.closing(database.open_to_read(state / database.FILE_NAME)) as db:
            assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert not database.set_aside_files(state)
        earlier, total = found, total + committed
    print(total)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
