"""Renames the records that the first release stored under a misread name: it read `driver: 0042` as 34.

A driver may really be called 34. So the first run under a name that is a number notes the newest drive so far, and a
name with a later drive is somebody's own.
"""

import contextlib
import logging
import re
import sqlite3
from pathlib import Path

from daemon.store import database, schema
from daemon.store.lock import StateLock

log = logging.getLogger(__name__)

_MARK = "names-as-typed"
_TABLES_BY_DRIVER = """SELECT tables.name FROM sqlite_master AS tables, pragma_table_info(tables.name) AS columns
    WHERE tables.type = 'table' AND columns.name = 'driver'"""


def corrections(state_dir: Path, driver: str | None, misread: str | None) -> dict[str | None, str]:
    """For a reader: the stored name that the monitor's next start will change, with what it will become."""
    return {misread: driver} if driver and is_misread(state_dir, misread) else {}


def is_misread(state_dir: Path, name: str | None) -> bool:
    """Whether there are drives under this name, and all from before names were kept as typed."""
    path = state_dir / database.FILE_NAME
    with contextlib.suppress(*database.TROUBLES):
        if name is not None and database.size_of(path):
            with contextlib.closing(database.open_to_read(path)) as db:
                (newest,) = db.execute("SELECT max(id) FROM drives WHERE driver = ?", (name,)).fetchone()
                return newest is not None and _is_old(state_dir, db, newest)
    return False


def settle(state_dir: Path, driver: str | None, misread: str | None) -> None:
    """Call it before a drive is recorded. What fails now is tried again at the next start."""
    try:
        if driver and misread and is_misread(state_dir, misread):
            _rename(state_dir, misread, driver)
            log.info("The drives stored for '%s' are now those of '%s', as the config has it", misread, driver)
        if driver and re.fullmatch(r"-?[\d.]+", driver) and not (state_dir / _MARK).exists():
            _mark(state_dir)
    except database.TROUBLES as error:
        log.warning("Cannot bring the drivers' names in %s up to date: %s", state_dir, database.cause_of(error))


def _rename(state_dir: Path, misread: str, driver: str) -> None:
    """In one transaction. Where both names have a calibration or a day, the driver's own is the newer."""
    path, lock = state_dir / database.FILE_NAME, StateLock(state_dir)
    with contextlib.ExitStack() as stack:
        lock.hold()
        stack.callback(lock.release)
        db = database.open_to_write(path)
        stack.callback(database.close_keeping_journal, db, path)
        with db:
            db.execute("BEGIN IMMEDIATE")
            for (table,) in db.execute(_TABLES_BY_DRIVER).fetchall():
                db.execute(f"UPDATE OR IGNORE {table} SET driver = ? WHERE driver = ?", (driver, misread))
                db.execute(f"DELETE FROM {table} WHERE driver = ?", (misread,))


def _is_old(state_dir: Path, db: sqlite3.Connection, drive: int) -> bool:
    try:
        store_id, _, last_old = (state_dir / _MARK).read_text(errors="replace").partition(" ")
    except FileNotFoundError:
        return True
    # Another database was made after the mark.
    return store_id == schema.store_id_of(db) and last_old.isdecimal() and drive <= int(last_old)


def _mark(state_dir: Path) -> None:
    path, mark = state_dir / database.FILE_NAME, ""
    if database.size_of(path):
        with contextlib.closing(database.open_to_read(path)) as db:
            mark = f"{schema.store_id_of(db)} {db.execute('SELECT max(id) FROM drives').fetchone()[0] or 0}"
    state_dir.mkdir(mode=0o750, parents=True, exist_ok=True)
    (state_dir / _MARK).write_text(mark)
