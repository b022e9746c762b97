"""Opening the database file, classifying its errors, and setting a damaged one aside."""

import contextlib
import itertools
import os
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from daemon.errors import UserError
from daemon.store import schema

FILE_NAME = "lidwatch.db"
_BUSY_S = 0.5
_JOURNAL_PAGES = 256
# SQLite's words for tables that are not the ones which the format number promises.
_WRONG_TABLES = ("no such table", "no such column", "has no column", "already exists", "unsupported file format")


class NewerFormatError(Exception):
    def __init__(self, found: int) -> None:
        super().__init__(f"it is from a newer lidwatch (format {found}; this one knows up to {schema.FORMAT})")


TROUBLES = (sqlite3.Error, OSError, NewerFormatError)


def is_damage(error: Exception) -> bool:
    """Whether the file's content is at fault, as opposed to the disk, its permissions or a lock."""
    # Python 3.10 gives no SQLite error codes, but keeps the bare class for CORRUPT and NOTADB.
    return type(error) is sqlite3.DatabaseError or (
        isinstance(error, sqlite3.OperationalError) and any(words in str(error) for words in _WRONG_TABLES)
    )


def cause_of(error: Exception) -> str:
    return error.strerror if isinstance(error, OSError) and error.strerror else str(error)


@contextlib.contextmanager
def as_user_errors(path: Path, verb: str) -> Iterator[None]:
    try:
        yield
    except NewerFormatError as error:
        raise UserError(f"cannot {verb} {path}: {error}; upgrade lidwatch") from None
    except TROUBLES as error:
        if is_damage(error):
            raise UserError(f"{path} is corrupt ({error}); 'lidwatch run' sets it aside and starts a new one") from None
        cure = "check the free space and your permissions (an installed lidwatch needs sudo)"
        raise UserError(f"cannot {verb} {path}: {cause_of(error)}; {cure}") from None


def size_of(path: Path, suffix: str = "") -> int:
    """The bytes in the database, or in a companion file such as '-wal'. A missing file has none."""
    try:
        return os.stat(f"{path}{suffix}").st_size
    except (FileNotFoundError, NotADirectoryError):
        return 0


def _connect(path: Path, options: str) -> sqlite3.Connection:
    uri = f"{path.absolute().as_uri()}?{options}"
    db = sqlite3.connect(uri, uri=True, timeout=_BUSY_S, isolation_level=None)
    db.text_factory = lambda raw: raw.decode(errors="replace")
    try:
        found = schema.format_of(db)
        if found > schema.FORMAT:
            raise NewerFormatError(found)
        if found < 0 or (found == 0 and db.execute("SELECT 1 FROM sqlite_master").fetchone()):
            raise sqlite3.DatabaseError("it is not a lidwatch database")
    except BaseException:
        db.close()
        raise
    return db


def open_to_read(path: Path) -> sqlite3.Connection:
    """A connection that changes neither the database nor its journal, and needs no write access."""
    has_journal = size_of(path, "-wal") > 0
    if has_journal and not size_of(path):
        # SQLite would delete the journal, which is all that is left.
        raise sqlite3.DatabaseError("it is empty but its journal is not")
    # A look at the main file alone, so that not even an index file appears beside a newer database.
    # Any other result must be checked with the journal too.
    with contextlib.suppress(sqlite3.Error):
        _connect(path, "immutable=1").close()
    try:
        return _connect(path, "mode=ro")
    except sqlite3.OperationalError:
        # The journal's index cannot be made: the disk is full, or this is a copy in a read-only place.
        with contextlib.suppress(sqlite3.OperationalError):
            return _connect(path, "mode=ro&readonly_shm=1")
        if has_journal:
            raise
        return _connect(path, "immutable=1")


def open_to_write(path: Path) -> sqlite3.Connection:
    """A connection to a database of the current format, made or migrated as needed. Each commit is durable."""
    if size_of(path) or size_of(path, "-wal"):
        # Merely closing a writable connection would fold the journal into a newer or damaged file.
        open_to_read(path).close()
    db = _connect(path, "mode=rwc")
    try:
        db.execute("PRAGMA synchronous = FULL")
        if db.execute("PRAGMA journal_mode").fetchone()[0] != "wal":
            # The switch itself must not use a rollback file: after a power cut, readers could not get past one.
            db.execute("PRAGMA journal_mode = MEMORY")
            db.execute("PRAGMA journal_mode = WAL")
        db.execute(f"PRAGMA wal_autocheckpoint = {_JOURNAL_PAGES}")
        db.execute(f"PRAGMA journal_size_limit = {2 * _JOURNAL_PAGES * 4096}")
        db.execute("PRAGMA secure_delete = ON")
        db.execute("PRAGMA temp_store = MEMORY")
        schema.migrate(db)
    except BaseException:
        db.close()
        raise
    return db


def close_keeping_journal(db: sqlite3.Connection, path: Path) -> None:
    """Close a writable connection, but leave the journal files: a reader without write access cannot make them."""
    # The last connection to close deletes them, unless it is a read-only one.
    with contextlib.closing(db), contextlib.suppress(*TROUBLES), contextlib.closing(_connect(path, "mode=ro")):
        db.close()


def empty_journal(db: sqlite3.Connection) -> bool:
    """Move everything into the main file and cut the journal to nothing. False if a reader was in the way."""
    return not db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]


def is_sound(path: Path) -> bool:
    """Read every page, which takes seconds. Errors other than corruption are ignored."""
    try:
        with contextlib.closing(open_to_read(path)) as db:
            return bool(db.execute("PRAGMA integrity_check(1)").fetchone()[0] == "ok")
    except TROUBLES as error:
        return not is_damage(error)


def set_aside(path: Path) -> Path:
    """Rename a damaged database, with its journal, to a name that is not taken."""
    names = (path.with_name(f"{path.name}.corrupt-{number}") for number in itertools.count(1))
    aside = next(name for name in names if not any(os.path.lexists(f"{name}{end}") for end in ("", "-wal")))
    # The journal goes first: left behind by a power cut, SQLite would delete it.
    for suffix in ("-wal", "-shm", "-journal", ""):
        with contextlib.suppress(FileNotFoundError):
            os.rename(f"{path}{suffix}", f"{aside}{suffix}")
    return aside


def set_aside_files(state_dir: Path) -> list[Path]:
    # Not glob, which takes an unreadable directory for an empty one.
    return sorted(file for file in state_dir.iterdir() if file.name.startswith(f"{FILE_NAME}.corrupt-"))
