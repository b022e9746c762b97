"""The monitor's side of the forecast worker: a thread that starts it, waits for it and ends it."""

import contextlib
import logging
import os
import pickle
import queue
import socket
import subprocess
import sys
import threading
from dataclasses import dataclass
from pathlib import Path

from daemon.fitting.worker import Event
from forecast.ensemble import HISTORY, RECENT
from forecast.settings import ForecastSettings
from forecast.verdict import Fused

# The worker holds about 150 MB, so it exits when idle. It stays up between intervals of a few seconds.
IDLE_S = 8.0
HUNG_S = 60.0
_NICENESS = 10
# Nothing is imported before the path is set, so files in a working directory cannot shadow a library.
_START = "import sys; sys.path[:] = sys.argv[1:]; from daemon.fitting.worker import serve; serve()"

_log = logging.getLogger(__name__)


@dataclass
class Job:
    """Once `done`, it has the forecast after its events, or a `fault` that completes "The forecast worker ..."."""

    events: list[Event]
    fused: Fused | None = None
    fault: str | None = None
    done: bool = False


class _Worker:
    def __init__(self) -> None:
        self._link, theirs = socket.socketpair()
        self._replies = self._link.makefile("rb")
        with theirs:
            # A session of its own keeps a terminal's Ctrl-C from it.
            self.process = subprocess.Popen(
                [sys.executable, "-c", _START, *_import_path()],
                stdin=theirs.fileno(),
                stdout=subprocess.DEVNULL,
                cwd="/",
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
                start_new_session=True,
            )
        with contextlib.suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, self.process.pid, os.getpriority(os.PRIO_PROCESS, 0) + _NICENESS)

    def ask(self, settings: ForecastSettings, state: bytes, events: list[Event]) -> tuple[bytes, Fused]:
        self._link.settimeout(HUNG_S)
        self._link.sendall(pickle.dumps((settings, state, events)))
        state, fused = pickle.load(self._replies)
        return state, fused

    def end(self) -> None:
        self.process.kill()
        self.process.wait()
        self._replies.close()
        self._link.close()


def _import_path() -> list[str]:
    """The monitor's own, less the working directory unless lidwatch itself is there."""
    root = str(Path(__file__).resolve().parents[2])
    try:
        here = os.getcwd()
    except OSError:
        here = ""
    kept = [entry for entry in sys.path if os.path.isabs(entry) and (entry != here or here == root)]
    return kept if root in kept else [*kept, root]


class Fitter:
    """Holds the ensembles as bytes that only the worker opens, since opening them imports the heavy libraries."""

    def __init__(self, settings: ForecastSettings) -> None:
        self._settings = settings
        self._jobs: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
        self._noted: list[Event] = []
        self._state = b""
        self._unlearned: list[Event] = []
        self._failures = 0
        self._worker: _Worker | None = None
        self._closed = False
        self._thread = threading.Thread(target=self._run, name="forecast", daemon=True)
        self._thread.start()

    def note(self, events: list[Event]) -> None:
        """Events that need no answer. They go with the next job."""
        self._noted += events

    def start(self, events: list[Event]) -> Job:
        job = Job(self._noted + events)
        self._noted = []
        self._jobs.put(job)
        return job

    def close(self) -> None:
        self._closed = True
        self._jobs.put(None)
        if worker := self._worker:
            worker.process.kill()
        self._thread.join(timeout=2)

    def _run(self) -> None:
        while not self._closed:
            try:
                job = self._jobs.get(timeout=IDLE_S if self._worker else None)
            except queue.Empty:
                self._end_worker()
                continue
            if job is not None:
                job.fault = self._attempt(job)
                job.done = True
        self._end_worker()

    def _attempt(self, job: Job) -> str | None:
        # Events that a failed worker did not process are sent again with these.
        self._unlearned = (self._unlearned + job.events)[-HISTORY:]
        try:
            if self._worker and self._worker.process.poll() is not None:
                self._end_worker()
            self._worker = self._worker or _Worker()
            if not self._closed:
                self._state, job.fused = self._worker.ask(self._settings, self._state, self._unlearned)
        except TimeoutError:
            fault = "hung"
        except (EOFError, ConnectionError, pickle.UnpicklingError):
            fault = "died"
        except OSError as error:
            fault = f"cannot start ({error.strerror})"
        else:
            self._unlearned, self._failures = [], 0
            return None
        self._end_worker()
        self._failures += 1
        if self._failures >= 3:
            # The history itself may be what makes the worker fail.
            self._state, self._unlearned = b"", self._unlearned[-RECENT:]
        if self._failures == 1 and not self._closed:
            _log.warning("The forecast worker %s. A new one starts with the next interval.", fault)
        return fault

    def _end_worker(self) -> None:
        if self._worker:
            self._worker.end()
            self._worker = None
