"""Rows from several processes at once. Each recording gets its own, so one that crashes a decoder costs one row."""

import argparse
import multiprocessing
import os
import signal
import tempfile
from collections.abc import Callable, Generator, Sequence
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import cast

from daemon.errors import UserError
from daemon.recordings.batch.rows import Row, failed_row
from daemon.recordings.dashcam.segments import Recording

_Work = Callable[[Recording], Row]


def add_jobs(parser: argparse.ArgumentParser) -> None:
    about = "how many to analyse at once (default: one a core)"
    parser.add_argument("--jobs", type=_jobs, default=cores(), metavar="N", help=about)


def rows_in_order(recordings: Sequence[Recording], work: _Work, jobs: int) -> Generator[Row, None, None]:
    """Each row as soon as those before it are done. Closing it stops the work."""
    try:
        tempfile.gettempdir()
    except FileNotFoundError:
        raise UserError(
            "no temporary folder can be written, as on a full disk; free some space, or set TMPDIR"
        ) from None
    context = multiprocessing.get_context("forkserver")
    # Imported once, so that starting a process costs next to nothing.
    context.set_forkserver_preload([__name__, "daemon.recordings.tracking"])
    running: dict[Connection, tuple[int, BaseProcess]] = {}
    done: dict[int, Row] = {}
    begun = 0
    try:
        for due in range(len(recordings)):
            while due not in done:
                while begun < len(recordings) and len(running) < jobs:
                    ours, theirs = context.Pipe(duplex=False)
                    process = context.Process(target=_do, args=(work, recordings[begun], theirs), daemon=True)
                    process.start()
                    theirs.close()
                    running[ours], begun = (begun, process), begun + 1
                for ready in cast(list[Connection], wait(list(running))):
                    number, finished = running[ready]
                    done[number] = _row_from(ready, finished, recordings[number])
                    del running[ready]
            yield done.pop(due)
    finally:
        for _, unfinished in running.values():
            unfinished.kill()
            unfinished.join()


def _do(work: _Work, recording: Recording, answer: Connection) -> None:
    # Ctrl-C reaches every process. The command answers it, and stops this one.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answer.send(work(recording))


def _row_from(answer: Connection, process: BaseProcess, recording: Recording) -> Row:
    with answer:
        try:
            row: Row | None = answer.recv()
        except EOFError:
            row = None
    process.join()
    code = process.exitcode or 0
    cause = signal.strsignal(-code) if code < 0 else f"exit code {code}"
    return row or failed_row(recording, f"the analysis stopped ({cause}); 'lidwatch replay' on it may say more")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _jobs(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= 256):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number from 1 to 256")
    return int(text)
