"""The monitor's side of the store: it takes messages on the frame path, and a thread of its own writes them."""

import contextlib
import dataclasses
import datetime
import logging
import math
import os
import threading
import time
from pathlib import Path
from typing import Any

from alerts.messages import Message, to_json
from daemon.errors import UserError
from daemon.store import database
from daemon.store.backlog import Backlog
from daemon.store.lock import StateInUseError, StateLock
from daemon.store.past import Past, Stint, load_past
from daemon.store.settings import StorageSettings
from daemon.store.writer import DriveWriter

log = logging.getLogger(__name__)

# How long each thing may wait for company. What ends an interval comes in a burst, and shares one commit.
_BURST_S = 0.5
_UNHURRIED_S = 60.0
_WAIT_S = {
    "alert": 0.0,
    **dict.fromkeys(("interval", "forecast", "headway", "closure"), _BURST_S),
    "yawn": _UNHURRIED_S,
}
_RETRY_S = 5.0
_PRUNE_PAUSE_S = 0.2
# A disk that takes longer than this is not waited for, at the start or the end, and is reported.
_STALL_S = 5.0


class Recorder:
    """Records one drive. Only a second monitor on the same state is an error; any other trouble shows in `problem`."""

    def __init__(self, state_dir: Path, settings: StorageSettings, driver: str | None) -> None:
        self.past = Past()
        self._path = state_dir / database.FILE_NAME
        self._driver = driver or ""
        self._state_lock = StateLock(state_dir)
        self._writer = DriveWriter(self._path, settings, self._driver)
        self._failure: str | None = None
        self._set_aside: str | None = None
        self._writing_since: float | None = time.monotonic()
        self._started: str | None = None
        self._duration_s = 0.0
        self._found_damage = False
        # Guards the next three, and is never held while the disk is used.
        self._changed = threading.Condition()
        self._backlog = Backlog()
        self._due = math.inf
        self._closing = False
        try:
            self._hold_state()
        except StateInUseError:
            raise UserError(
                f"another lidwatch is already running on {state_dir}; stop it, or choose another --state-dir"
            ) from None
        except OSError:
            pass  # The first write meets the same trouble, and reports it.
        opened = threading.Event()
        self._thread = threading.Thread(target=self._work, args=(opened,), name="store", daemon=True)
        self._thread.start()
        opened.wait(_STALL_S)

    @property
    def drive(self) -> int | None:
        """The drive's number, or None while it is not stored. It changes if the database has to be replaced."""
        return self._writer.drive

    @property
    def problem(self) -> str | None:
        since = self._writing_since
        if since is not None and time.monotonic() - since >= _STALL_S:
            return f"Nothing is being stored: the disk that holds {self._path} does not answer"
        return self._failure or self._set_aside

    def record(self, message: Message) -> None:
        """Take any published message. Never waits for the disk."""
        self._duration_s = max(self._duration_s, message["t"])
        if self._started is None and message.get("time"):
            self._started = _start_time(message)
        topic = message["topic"]
        with self._changed:
            if topic in _WAIT_S:
                self._backlog.messages.append((topic, to_json(message)))
            self._write_within(_WAIT_S.get(topic, _UNHURRIED_S))

    def save_calibration(self, calibration: dict[str, Any]) -> None:
        with self._changed:
            self._backlog.calibration = to_json(calibration)
            self._write_within(_BURST_S)

    def save_stint(self, stint: Stint) -> None:
        with self._changed:
            self._backlog.stint = to_json(dataclasses.asdict(stint))
            self._write_within(_UNHURRIED_S)

    def save_headway_day(self, day: datetime.date, mean_s: float, following_s: float) -> None:
        """Store the day's figures so far, in place of its earlier ones."""
        if math.isfinite(mean_s) and math.isfinite(following_s):
            with self._changed:
                self._backlog.headway_days[day] = (float(mean_s), float(following_s))
                self._write_within(_BURST_S)

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify()
        self._thread.join(_STALL_S)

    def __enter__(self) -> "Recorder":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _write_within(self, wait_s: float) -> None:
        with self._changed:
            now = time.monotonic()
            # An overdue thread is woken too: Python 3.10 times its wait on the wall clock, which can jump back.
            if not now < self._due <= now + wait_s:
                self._due = min(self._due, now + wait_s)
                self._changed.notify()

    def _hold_state(self) -> None:
        # Drives are personal data, so other users are kept out.
        self._path.parent.mkdir(mode=0o750, parents=True, exist_ok=True)
        self._state_lock.hold()

    def _work(self, opened: threading.Event) -> None:
        self._read_past()
        unwritten = self._write(Backlog())
        opened.set()
        checking = threading.Thread(target=self._check_whole_file, name="store-check", daemon=True)
        checking.start()
        closing = False
        while not closing:
            with self._changed:
                while not self._closing and (wait_s := self._due - time.monotonic()) > 0:
                    self._changed.wait(min(wait_s, _UNHURRIED_S))
                fresh, self._backlog, self._due, closing = self._backlog, Backlog(), math.inf, self._closing
            unwritten.extend(fresh)
            unwritten = self._write(unwritten)
        self._writer.finish()
        self._state_lock.release()
        # Once closed, nothing is inside SQLite: a process forked at such a moment would inherit its locks, held.
        checking.join()

    def _read_past(self) -> None:
        """On a connection of its own, because a disk that takes no writes still has the past."""
        try:
            if database.size_of(self._path):
                with contextlib.closing(database.open_to_read(self._path)) as db:
                    self.past = load_past(db, self._driver)
        except Exception as error:
            self._found_damage = database.is_damage(error)

    def _check_whole_file(self) -> None:
        """Too slow for the start, or for the thread that alerts wait on."""
        if self._set_aside is None and not database.is_sound(self._path) and self._set_aside is None:
            self._found_damage = True
            self._write_within(0)

    def _write(self, backlog: Backlog) -> Backlog:
        """Returns what is still unwritten."""
        self._writing_since = time.monotonic()
        try:
            self._hold_state()
            if self._write_or_replace(backlog):
                self._write_within(_PRUNE_PAUSE_S)
        # Whatever it is, this thread must live to report it and to try again.
        except Exception as error:
            self._writer.close()
            failure = f"Nothing is being stored in {self._path}: {_explain(error, self._path.parent)}"
            if failure != self._failure:
                log.warning("%s", failure)
            self._failure = failure
            self._write_within(_RETRY_S)
            return backlog
        finally:
            self._writing_since = None
        if self._failure is not None:
            log.info("Storing in %s works again", self._path)
        self._failure = None
        return Backlog()

    def _write_or_replace(self, backlog: Backlog) -> bool:
        if not self._found_damage:
            try:
                return self._writer.write(backlog, self._started, self._duration_s)
            except database.TROUBLES as error:
                if not database.is_damage(error):
                    raise
        aside = self._writer.set_aside()
        self._found_damage = False
        self._set_aside = f"The database was corrupt: it is set aside as {aside}, and a new one is in use"
        log.warning("%s", self._set_aside)
        return self._writer.write(backlog, self._started, self._duration_s)


def _start_time(message: Message) -> str:
    """The wall-clock time at which `t` was 0."""
    try:
        stamp = datetime.datetime.fromisoformat(message["time"].replace("Z", "+00:00"))
        return (stamp - datetime.timedelta(seconds=message["t"])).isoformat(timespec="seconds")
    except (ValueError, OverflowError):
        return str(message["time"])


def _explain(error: Exception, state_dir: Path) -> str:
    """SQLite's own words for a full or read-only disk are often just 'disk I/O error' or 'unable to open'."""
    if isinstance(error, database.NewerFormatError):
        return f"{error}, and is left untouched"
    with contextlib.suppress(OSError):
        disk = os.statvfs(state_dir)
        if disk.f_flag & os.ST_RDONLY:
            return "the disk is read-only"
        if disk.f_blocks and disk.f_bavail * disk.f_frsize < 65536:
            return "the disk is full"
        if not os.access(state_dir, os.W_OK):
            return "this user may not write there"
    return database.cause_of(error)
