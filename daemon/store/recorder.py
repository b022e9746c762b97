"""The monitor's side of the store: it takes messages on the frame path, and a thread of its own writes them."""

import contextlib
import dataclasses
import datetime
import logging
import math
import os
import sqlite3
import threading
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from alerts.messages import Message, to_json
from alerts.phrases import phrase
from daemon.errors import UserError
from daemon.store import cab, database, names
from daemon.store.backlog import Backlog, Incident
from daemon.store.lock import StateInUseError, StateLock
from daemon.store.past import DriverHistory, Stint, load_history
from daemon.store.settings import StorageSettings
from daemon.store.writer import DriveWriter

log = logging.getLogger(__name__)

# Longest delay before a batch is written. The messages that end an interval come together, and share one commit.
_BURST_S = 0.5
_UNHURRIED_S = 60.0
_WAIT_S = {
    **dict.fromkeys(("alert", "feedback", "sleepiness"), 0.0),
    **dict.fromkeys(("interval", "forecast", "headway", "closure"), _BURST_S),
    "yawn": _UNHURRIED_S,
}
_RETRY_S = 5.0
_PRUNE_PAUSE_S = 0.2
# A disk that takes longer than this is not waited for, at the start or the end, and is reported.
_STALL_S = 5.0
# While the disk takes nothing, so many drives wait for it.
_MOST_DRIVES = 8
_SET_ASIDE = "The database was corrupt: it is set aside as {path}, and a new one is in use"


@dataclasses.dataclass(eq=False)
class _Drive:
    """The frame path fills `fresh`, and only the writer thread uses `unwritten`."""

    driver: str
    fresh: Backlog = dataclasses.field(default_factory=Backlog)
    unwritten: Backlog = dataclasses.field(default_factory=Backlog)
    started: str | None = None
    duration_s: float = 0.0


class Recorder:
    """Records drives. Only a second monitor on the same state is an error; any other failure shows in `problem`.

    `configured` is the config's driver. With `recall_choice`, whoever was chosen in the cab since it was set drives
    in place of `driver`.
    """

    def __init__(
        self,
        state_dir: Path,
        settings: StorageSettings,
        driver: str | None,
        configured: str | None = None,
        recall_choice: bool = False,
    ) -> None:
        self.past, self.volume = DriverHistory(), 1.0
        self._path = state_dir / database.FILE_NAME
        self._drive = self._written = _Drive(driver or "")
        self._digest, self._recall_choice = cab.digest_of(configured or ""), recall_choice
        self._state_lock = StateLock(state_dir)
        self._writer = DriveWriter(self._path, settings, self._drive.driver)
        self._failure: str | None = None
        self._set_aside: str | None = None
        self._writing_since: float | None = time.monotonic()
        self._found_damage = False
        # Guards the next four and each drive's `fresh`, and is never held while the disk is used.
        self._changed = threading.Condition()
        self._drives = deque([self._drive], maxlen=_MOST_DRIVES)
        self._asked: list[tuple[str, str | None, Future[DriverHistory]]] = []
        self._due = math.inf
        self._closing = False
        try:
            self._hold_state()
        except StateInUseError:
            raise UserError(
                f"another lidwatch is already running on {state_dir}; stop it, or choose another --state-dir"
            ) from None
        except OSError:
            pass  # The first write gets the same error, and reports it.
        opened = threading.Event()
        self._thread = threading.Thread(target=self._work, args=(opened,), name="store", daemon=True)
        self._thread.start()
        opened.wait(_STALL_S)
        with self._changed:
            # A disk that answers later must not change who is driving.
            self._recall_choice = False

    @property
    def driver(self) -> str | None:
        return self._drive.driver or None

    @property
    def drive(self) -> int | None:
        """The drive's number, or None while it is not stored. It changes if the database has to be replaced."""
        return self._writer.drive if self._written is self._drive else None

    @property
    def problem(self) -> str | None:
        since = self._writing_since
        if since is not None and time.monotonic() - since >= _STALL_S:
            return phrase("Nothing is being stored: the disk that holds {path} does not answer", path=str(self._path))
        return self._failure or self._set_aside

    def record(self, message: Message) -> None:
        """Take any published message. Never waits for the disk."""
        drive, topic = self._drive, message["topic"]
        drive.duration_s = max(drive.duration_s, message["t"])
        if drive.started is None and message.get("time"):
            drive.started = _start_time(message)
        with self._changed:
            if topic in _WAIT_S:
                self._drive.fresh.messages.append((topic, to_json(message)))
            self._write_within(_WAIT_S.get(topic, _UNHURRIED_S))

    def save_calibration(self, calibration: dict[str, Any]) -> None:
        with self._changed:
            self._drive.fresh.calibration = to_json(calibration)
            self._write_within(_BURST_S)

    def save_stint(self, stint: Stint) -> None:
        with self._changed:
            self._drive.fresh.stint = to_json(dataclasses.asdict(stint))
            self._write_within(_UNHURRIED_S)

    def save_headway_day(self, day: datetime.date, mean_s: float, following_s: float) -> None:
        """Store the day's figures so far, in place of its earlier ones."""
        if math.isfinite(mean_s) and math.isfinite(following_s):
            with self._changed:
                self._drive.fresh.headway_days[day] = (float(mean_s), float(following_s))
                self._write_within(_BURST_S)

    def save_incident(self, incident: Incident) -> None:
        with self._changed:
            self._drive.fresh.incidents.append(incident)
            self._write_within(_BURST_S)

    def save_volume(self, volume: float) -> None:
        with self._changed:
            self._drive.fresh.volume = volume
            self._write_within(0.0)

    def past_of(self, driver: str | None, replaces: str | None = None) -> Future[DriverHistory]:
        """It is read once all that is recorded is written. An unused name has the past of the one it `replaces`."""
        past: Future[DriverHistory] = Future()
        with self._changed:
            self._asked.append((driver or "", replaces, past))
            self._write_within(0)
        return past

    def begin_drive(self, driver: str | None, past: DriverHistory, replaces: str | None = None) -> None:
        """End the present drive, for one of a driver who has been chosen in the cab."""
        with self._changed:
            self.past, self._drive = past, _Drive(driver or "", Backlog(chosen_under=self._digest, replaces=replaces))
            self._drives.append(self._drive)
            self._write_within(0)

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
        self._read_start()
        self._write(self._drive)
        opened.set()
        checking = threading.Thread(target=self._check_whole_file, name="store-check", daemon=True)
        checking.start()
        closing = False
        while not closing:
            with self._changed:
                while not self._closing and (wait_s := self._due - time.monotonic()) > 0:
                    self._changed.wait(min(wait_s, _UNHURRIED_S))
                drives, asked, closing = list(self._drives), self._asked, self._closing
                self._asked, self._due = [], math.inf
                for drive in drives:
                    drive.unwritten.extend(drive.fresh)
                    drive.fresh = Backlog()
            self._write_in_turn(drives)
            for driver, replaces, past in asked:
                names.settle(self._path.parent, driver, None)
                past.set_result(self._read_past(driver, replaces))
        self._writer.finish()
        self._state_lock.release()
        # Once closed, no thread is inside SQLite: a process forked at such a moment would inherit its locks, held.
        checking.join()

    def _read_start(self) -> None:
        drive = self._drive
        with self._reading() as db:
            chosen = cab.chosen_driver(db, self._digest) if db else None
            self.volume = cab.volume(db) if db else 1.0
            with self._changed:
                if chosen is not None and self._recall_choice:
                    drive.driver, drive.unwritten.chosen_under = chosen, self._digest
                    self._writer.begin_drive(chosen)
        self.past = self._read_past(drive.driver)

    def _read_past(self, driver: str, replaces: str | None = None) -> DriverHistory:
        with self._reading() as db:
            if db:
                return load_history(db, replaces if replaces and driver and not cab.is_stored(db, driver) else driver)
        return DriverHistory()

    @contextlib.contextmanager
    def _reading(self) -> Iterator[sqlite3.Connection | None]:
        """A connection of its own, because a disk that takes no writes still has the past. Errors are not raised."""
        db = None
        try:
            db = database.open_to_read(self._path) if database.size_of(self._path) else None
        except Exception as error:
            self._found_damage |= database.is_damage(error)
        try:
            yield db
        except Exception as error:
            self._found_damage |= database.is_damage(error)
        finally:
            if db:
                db.close()

    def _check_whole_file(self) -> None:
        """Too slow for the start, or for the thread that alerts wait on."""
        if self._set_aside is None and not database.is_sound(self._path) and self._set_aside is None:
            self._found_damage = True
            self._write_within(0)

    def _write_in_turn(self, drives: list[_Drive]) -> None:
        for drive in drives:
            if not self._write(drive):
                return
            with self._changed:
                if drive is not drives[-1] and drive in self._drives:
                    self._drives.remove(drive)

    def _write(self, drive: _Drive) -> bool:
        if drive is not self._written:
            self._writer.begin_drive(drive.driver)
            self._written = drive
        self._writing_since = time.monotonic()
        try:
            self._hold_state()
            if self._write_or_replace(drive):
                self._write_within(_PRUNE_PAUSE_S)
        # Whatever it is, this thread must survive to report it and to try again.
        except Exception as error:
            self._writer.close()
            failure = _explain(error, self._path)
            if failure != self._failure:
                log.warning("%s", failure)
            self._failure = failure
            self._write_within(_RETRY_S)
            return False
        finally:
            self._writing_since = None
        if self._failure is not None:
            log.info("Storing in %s works again", self._path)
        self._failure = None
        drive.unwritten = Backlog()
        return True

    def _write_or_replace(self, drive: _Drive) -> bool:
        if not self._found_damage:
            try:
                return self._writer.write(drive.unwritten, drive.started, drive.duration_s)
            except database.TROUBLES as error:
                if not database.is_damage(error):
                    raise
        aside = self._writer.set_aside()
        self._found_damage = False
        self._set_aside = phrase(_SET_ASIDE, path=str(aside))
        log.warning("%s", self._set_aside)
        return self._writer.write(drive.unwritten, drive.started, drive.duration_s)


def _start_time(message: Message) -> str:
    """The wall-clock time at which `t` was 0."""
    try:
        stamp = datetime.datetime.fromisoformat(message["time"].replace("Z", "+00:00"))
        return (stamp - datetime.timedelta(seconds=message["t"])).isoformat(timespec="seconds")
    except (ValueError, OverflowError):
        return str(message["time"])


def _explain(error: Exception, path: Path) -> str:
    """SQLite's own words for a full or read-only disk are often just 'disk I/O error' or 'unable to open'."""
    is_newer = isinstance(error, database.NewerFormatError)
    if not is_newer and (cause := _disk_fault(path.parent)):
        return phrase(cause, path=str(path))
    detail = f"{error}, and is left untouched" if is_newer else database.cause_of(error)
    return phrase("Nothing is being stored in {path}: {detail}", path=str(path), detail=detail)


def _disk_fault(state_dir: Path) -> str | None:
    with contextlib.suppress(OSError):
        disk = os.statvfs(state_dir)
        if disk.f_flag & os.ST_RDONLY:
            return "Nothing is being stored in {path}: the disk is read-only"
        if disk.f_blocks and disk.f_bavail * disk.f_frsize < 65536:
            return "Nothing is being stored in {path}: the disk is full"
        if not os.access(state_dir, os.W_OK):
            return "Nothing is being stored in {path}: this user may not write there"
    return None
