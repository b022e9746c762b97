"""Reading stored drives, also while the monitor writes and without write access."""

import contextlib
import datetime
import logging
import os
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from alerts.messages import Message
from daemon.errors import UserError
from daemon.store import cab, database, schema
from daemon.store.past import headway_days, parse_object

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Drive:
    """One run of the monitor. `started` is ISO 8601, from a clock that may have been wrong."""

    id: int
    driver: str | None
    started: str | None
    duration_s: float
    unlisted: bool = False  # its name was taken off the cab's list after it


@dataclass(frozen=True)
class Stored:
    """A message as it was published. Within one `store_id`, ids only rise and are never used again."""

    id: int
    drive: int
    driver: str | None
    message: Message


@dataclass(frozen=True)
class Incident:
    """The observations around some alerts. Those that it was kept for came from `first_t` until `end`."""

    id: int
    drive: int
    start: float
    first_t: float
    end: float


class StoreReader:
    """Every error is a UserError. No file stays open between calls, so a reader never holds up the monitor."""

    def __init__(self, state_dir: Path) -> None:
        self._path = state_dir / database.FILE_NAME
        with self._open() as db:
            self.store_id = schema.store_id_of(db)

    def drives(self) -> list[Drive]:
        """Oldest first."""
        with self._open_same() as db:
            unlisted = cab.unlisted_drives(db)
            rows = db.execute("SELECT id, nullif(driver, ''), started, duration_s FROM drives ORDER BY id")
            return [
                Drive(id_, driver, started, duration_s, id_ in unlisted) for id_, driver, started, duration_s in rows
            ]

    def messages(self, drive_id: int) -> list[Message]:
        """A drive's messages, in order."""
        with self._open_same() as db:
            rows = db.execute("SELECT id, json FROM messages WHERE drive = ? ORDER BY id", (drive_id,)).fetchall()
        return [message for row_id, text in rows if (message := self._parse(row_id, text))]

    def headway_days(self, driver: str | None) -> list[tuple[datetime.date, float, float]]:
        """A driver's days, oldest first, each with its mean headway and the time spent following, in seconds."""
        with self._open_same() as db:
            return headway_days(db, driver or "")

    def incidents(self, drive_id: int | None = None) -> list[Incident]:
        """Of one drive or of all, oldest first."""
        query = "SELECT id, drive, start_t, first_t, end_t FROM incidents WHERE drive = coalesce(?, drive) ORDER BY id"
        with self._open_same() as db:
            has_them = schema.format_of(db) >= schema.FIRST_FORMAT_WITH_INCIDENTS
            return [Incident(*row) for row in db.execute(query, (drive_id,))] if has_them else []

    def incident_file(self, incident_id: int) -> tuple[float, bytes]:
        """Where it begins in its drive, and its file, packed with gzip."""
        with self._open_same() as db:
            row = db.execute(
                "SELECT start_t, CAST(file AS BLOB) FROM incidents WHERE id = ?", (incident_id,)
            ).fetchone()
        if row is None:
            raise UserError(f"incident {incident_id} is no longer stored; 'lidwatch export incidents' lists the others")
        return float(row[0]), row[1]

    def after(self, row_id: int, limit: int) -> list[Stored]:
        """The next messages of any drive, in stored order. Begin with 0."""
        found: list[Stored] = []
        with self._open_same() as db:
            query = """SELECT messages.id, drive, nullif(driver, ''), json
                FROM messages CROSS JOIN drives ON drives.id = drive WHERE messages.id > ? ORDER BY messages.id"""
            with contextlib.closing(db.execute(query, (row_id,))) as rows:
                for stored_id, drive, driver, text in rows:
                    if len(found) >= limit:
                        break
                    if message := self._parse(stored_id, text):
                        found.append(Stored(stored_id, drive, driver, message))
        return found

    def _parse(self, row_id: int, text: str) -> Message | None:
        message = parse_object(text)
        if message is None or not {"topic", "t"} <= message.keys():
            log.warning("Record %d of %s is garbled, and is left out", row_id, self._path)
            return None
        return message

    @contextlib.contextmanager
    def _open(self) -> Iterator[sqlite3.Connection]:
        with database.as_user_errors(self._path, "read"):
            if database.size_of(self._path):
                if not os.access(self._path, os.R_OK):
                    raise PermissionError("Permission denied")
                with contextlib.closing(database.open_to_read(self._path)) as db:
                    if schema.format_of(db) > 0:
                        yield db
                        return
        cure = "record one with 'lidwatch run', or check --state-dir"
        raise UserError(f"no drives are stored in {self._path.parent}; {cure}")

    @contextlib.contextmanager
    def _open_same(self) -> Iterator[sqlite3.Connection]:
        with self._open() as db:
            # The new database's ids begin again, so a position in the old one means nothing.
            if schema.store_id_of(db) != self.store_id:
                raise UserError(f"{self._path} was replaced while it was being read; try again")
            yield db


def drive_numbered(drives: list[Drive], number: int) -> Drive:
    if found := next((drive for drive in drives if drive.id == number), None):
        return found
    stored = f"the oldest is {drives[0].id} and the latest {drives[-1].id}" if drives else "nor is any other"
    raise UserError(f"drive {number} is not stored; {stored}")
