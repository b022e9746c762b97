"""Writing one drive to the database. Every method may wait for the disk, and raises what goes wrong."""

import contextlib
import os
import sqlite3
from pathlib import Path

from daemon.store import cab, database, retention, schema
from daemon.store.backlog import Backlog
from daemon.store.settings import StorageSettings


class DriveWriter:
    def __init__(self, path: Path, settings: StorageSettings, driver: str) -> None:
        self._path = path
        self._settings = settings
        self._driver = driver
        self._db: sqlite3.Connection | None = None
        self._file: os.stat_result | None = None
        self._store_id: str | None = None
        self.drive: int | None = None

    def begin_drive(self, driver: str) -> None:
        self._driver, self.drive = driver, None

    def write(self, backlog: Backlog, started: str | None, duration_s: float) -> bool:
        """Commit it all, with a step of retention, in one transaction. True if retention has more to do."""
        db = self._connection()
        incidents = [(each.start_t, each.first_t, each.end_t, each.packed) for each in backlog.incidents if each.packed]
        with db:
            db.execute("BEGIN IMMEDIATE")
            first_write = self.drive is None
            if backlog.replaces:
                cab.replace_name(db, backlog.replaces, self._driver)
            drive = self._note_drive(db, started, duration_s)
            db.executemany(
                "INSERT INTO messages (drive, topic, json) VALUES (?, ?, ?)",
                [(drive, topic, text) for topic, text in backlog.messages],
            )
            if backlog.calibration is not None:
                db.execute("REPLACE INTO calibrations VALUES (?, ?)", (self._driver, backlog.calibration))
            if backlog.stint is not None:
                db.execute("REPLACE INTO stints VALUES (?, ?)", (self._driver, backlog.stint))
            for day, (mean_s, following_s) in backlog.headway_days.items():
                db.execute(
                    "REPLACE INTO headway_days (driver, day, mean_s, following_s) VALUES (?, ?, ?, ?)",
                    (self._driver, day.isoformat(), mean_s, following_s),
                )
                retention.prune_headway_days(db, self._driver)
            for incident in incidents:
                insert = "INSERT INTO incidents (drive, start_t, first_t, end_t, file) VALUES (?, ?, ?, ?, ?)"
                db.execute(insert, (drive, *incident))
            if backlog.volume is not None:
                cab.save_volume(db, backlog.volume)
            if backlog.chosen_under is not None:
                cab.save_choice(db, drive, backlog.chosen_under)
            if incidents or first_write:
                retention.prune_incidents(db, self._settings)
            more = retention.prune_step(db, self._settings, drive)
        self.drive = drive
        return more

    def _note_drive(self, db: sqlite3.Connection, started: str | None, duration_s: float) -> int:
        update = "UPDATE drives SET started = ?, duration_s = ? WHERE id = ? AND driver = ?"
        if self.drive is not None and db.execute(update, (started, duration_s, self.drive, self._driver)).rowcount:
            return self.drive
        insert = "INSERT INTO drives (driver, started, duration_s) VALUES (?, ?, ?)"
        return db.execute(insert, (self._driver, started, duration_s)).lastrowid or 0

    def _connection(self) -> sqlite3.Connection:
        # Writes to a file that someone has deleted would succeed, and be lost.
        if self._file is not None and not (self._path.exists() and os.path.samestat(self._file, self._path.stat())):
            self.close()
        if self._db is None:
            self._db = database.open_to_write(self._path)
            self._file = self._path.stat()
            store_id = schema.store_id_of(self._db)
            if store_id != self._store_id:
                self._store_id, self.drive = store_id, None
        return self._db

    def set_aside(self) -> Path:
        self.close()
        self.drive = None
        return database.set_aside(self._path)

    def finish(self) -> None:
        """Leave everything in the main file, so that a copy of that file alone is whole."""
        if self._db is not None:
            with contextlib.suppress(sqlite3.Error):
                database.empty_journal(self._db)
        self.close()

    def close(self) -> None:
        db, self._db, self._file = self._db, None, None
        if db is not None:
            database.close_keeping_journal(db, self._path)
