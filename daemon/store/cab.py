"""What was set in the cab and outlasts a restart: the volume, who was chosen to drive, and corrected names."""

import hashlib
import sqlite3

from daemon.store import schema


def digest_of(configured: str) -> str:
    """A hash of the config's `driver`, so that the name is not stored after it is erased."""
    return hashlib.sha256(configured.encode(errors="replace")).hexdigest()[:8]


def save_volume(db: sqlite3.Connection, volume: float) -> None:
    db.execute("REPLACE INTO cab VALUES ('volume', ?)", (volume,))


def save_choice(db: sqlite3.Connection, drive: int, digest: str) -> None:
    db.executemany("REPLACE INTO cab VALUES (?, ?)", [("chosen_drive", drive), ("chosen_under", digest)])


def replace_name(db: sqlite3.Connection, old: str, new: str) -> None:
    """Records move only to an unused name, which can be undone. Otherwise they stay, and the old name is unlisted."""
    if new and not is_stored(db, new):
        for table in ("drives", *schema.DRIVER_TABLES):
            db.execute(f"UPDATE OR REPLACE {table} SET driver = ? WHERE driver = ?", (new, old))
    else:
        # By its latest drive, so that the name does not outlast its erasure, and is listed again once it is used.
        db.execute(
            "REPLACE INTO cab SELECT 'unlisted_' || max(id), max(id) FROM drives WHERE driver = ? GROUP BY driver",
            (old,),
        )


def is_stored(db: sqlite3.Connection, driver: str) -> bool:
    return db.execute("SELECT 1 FROM drives WHERE driver = ?", (driver,)).fetchone() is not None


def unlisted_drives(db: sqlite3.Connection) -> set[int]:
    if schema.format_of(db) < schema.FIRST_FORMAT_WITH_INCIDENTS:
        return set()
    return {drive for (drive,) in db.execute("SELECT value FROM cab WHERE key GLOB 'unlisted_*'")}


def volume(db: sqlite3.Connection) -> float:
    stored = _value(db, "volume")
    return float(stored) if isinstance(stored, int | float) and 0 < stored <= 1 else 1.0


def chosen_driver(db: sqlite3.Connection, digest: str) -> str | None:
    """None if nobody was chosen, or they are erased, or the config has named someone else since."""
    if _value(db, "chosen_under") != digest:
        return None
    row = db.execute("SELECT driver FROM drives WHERE id = ?", (_value(db, "chosen_drive"),)).fetchone()
    return str(row[0]) if row else None


def _value(db: sqlite3.Connection, key: str) -> object:
    if schema.format_of(db) < schema.FIRST_FORMAT_WITH_INCIDENTS:
        return None
    row = db.execute("SELECT value FROM cab WHERE key = ?", (key,)).fetchone()
    return row[0] if row else None
