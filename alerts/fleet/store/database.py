"""Opening the database, and all that differs between SQLite and PostgreSQL."""

import contextlib
import fcntl
import hashlib
import os
import secrets
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Table, create_engine, event, func, inspect, make_url, select, text
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import ArgumentError, DBAPIError, SQLAlchemyError

from alerts.fleet.store import migration, schema

_BUSY_S = 10.0
# The first half of each advisory lock's key.
_TURN, _SLOTS = 0x6C696477, 0x6C696478
# So that a server which has vanished is noticed. Values in the URL take precedence.
_TIMEOUTS = {"connect_timeout": "5", "keepalives_idle": "10", "keepalives_interval": "5", "tcp_user_timeout": "30000"}

Row = dict[str, Any]


class StoreError(Exception):
    """The text names the cause, and holds no password."""


def _url_of(where: str) -> URL:
    if "://" not in where:
        return URL.create("sqlite", database=os.path.abspath(os.path.expanduser(where)))
    cure = "give a file's path, or a URL like postgresql://USER:PASSWORD@HOST/NAME, with %40 for an @ in the password"
    try:
        url = make_url(where)
    except (ArgumentError, ValueError):
        raise StoreError(f"the database's URL cannot be read; {cure}") from None
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return _url_of(str(url.database))
    if url.get_backend_name() not in ("postgresql", "postgres") or "@" in (url.host or ""):
        raise StoreError(f"the database's URL is not one of SQLite or PostgreSQL; {cure}")
    return url.set(drivername="postgresql+psycopg", query=_TIMEOUTS | dict(url.query) | {"client_encoding": "utf8"})


def _set_up_sqlite(link: sqlite3.Connection, _: object) -> None:
    # Transactions are begun by `writing`, and not by the driver.
    link.isolation_level = None
    for pragma in ("synchronous = FULL", "secure_delete = ON", "cache_size = -16000", "journal_size_limit = 67108864"):
        link.execute(f"PRAGMA {pragma}")


class Database:
    """`where` is a path or a URL. Every error is a StoreError. Any thread may use it."""

    def __init__(self, where: str, create: bool = True) -> None:
        url = _url_of(where)
        self.is_sqlite = url.drivername == "sqlite"
        self.name = str(
            url.database if self.is_sqlite else f"PostgreSQL's '{url.database}' at {url.host or 'localhost'}"
        )
        self._writer = threading.Lock() if self.is_sqlite else contextlib.nullcontext()
        # Says that the file was deleted while in use.
        self.loss: str | None = None
        self._file: tuple[int, sqlite3.Connection] | None = None
        self._file_check = threading.RLock()
        try:
            options = {"timeout": _BUSY_S} if self.is_sqlite else {}
            self._engine = create_engine(
                url, connect_args=options, pool_pre_ping=not self.is_sqlite, hide_parameters=True
            )
        except ImportError:
            cure = "run pip install 'psycopg[binary]' in lidwatch's environment"
            raise StoreError(f"the postgresql extra is not installed; {cure}") from None
        if self.is_sqlite:
            event.listen(self._engine, "connect", _set_up_sqlite)
            self._make_file(create)
        try:
            self.id = self._open(create, secrets.token_hex(4))
        except StoreError:
            self.close()
            raise

    @contextlib.contextmanager
    def reading(self) -> Iterator[Connection]:
        self._check_file()
        with self._connected() as db:
            yield db

    @contextlib.contextmanager
    def _connected(self) -> Iterator[Connection]:
        try:
            with self._engine.connect() as db:
                yield db
        except SQLAlchemyError as error:
            cause = str(error.orig if isinstance(error, DBAPIError) else error).strip().splitlines()
            raise StoreError(f"cannot use {self.name}: {cause[0] if cause else 'it does not answer'}") from None

    @contextlib.contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction, which is on the disk when the block ends."""
        with self._writer, self.reading() as db, self._transaction(db):
            yield db

    @contextlib.contextmanager
    def _transaction(self, db: Connection) -> Iterator[None]:
        if self.is_sqlite:
            db.exec_driver_sql("BEGIN IMMEDIATE")
        yield
        db.commit()

    def take_turn(self, db: Connection) -> None:
        """Until its transaction ends, no other that has asked for a turn goes on. SQLite has one writer anyway."""
        if not self.is_sqlite:
            db.execute(select(func.pg_advisory_xact_lock(_TURN, 0)))

    def insert_new(self, db: Connection, table: Table, rows: Sequence[Row]) -> None:
        """Those that are there already are left as they are."""
        if rows:
            db.execute((sqlite if self.is_sqlite else postgresql).insert(table).on_conflict_do_nothing(), rows)

    def replace(self, db: Connection, table: Table, rows: Sequence[Row]) -> None:
        """Only the columns that the rows have are changed."""
        if rows:
            insert, keys = (sqlite if self.is_sqlite else postgresql).insert(table), table.primary_key.columns.keys()
            changes = {name: insert.excluded[name] for name in rows[0] if name not in keys}
            db.execute(insert.on_conflict_do_update(index_elements=keys, set_=changes), rows)

    @contextlib.contextmanager
    def slot(self, number: int) -> Iterator[Callable[[], object] | None]:
        """A recorder's place, which ends with its process. None if another has it, else a check that it is held."""
        if self.is_sqlite:
            with contextlib.ExitStack() as stack:
                try:
                    file = stack.enter_context(open(f"{self.name}-recorder", "a"))
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    yield None
                except OSError as error:
                    raise StoreError(f"cannot write beside {self.name}: {error.strerror}") from None
                else:
                    yield lambda: None
            return
        with self.reading() as db:
            db.execution_options(isolation_level="AUTOCOMMIT")
            # Or the server would keep the lock of a machine that has died for hours.
            for setting in ("idle = 10", "interval = 5", "count = 3"):
                db.exec_driver_sql(f"SET tcp_keepalives_{setting}")
            is_ours = db.scalar(select(func.pg_try_advisory_lock(_SLOTS, number)))
            try:
                yield (lambda: db.execute(select(1))) if is_ours else None
            finally:
                # The lock goes with the connection, which the pool would keep.
                db.invalidate()

    def digest_of(self, driver: str) -> str:
        return hashlib.sha256(f"{self.id} {driver}".encode(errors="replace")).hexdigest()

    def scrub(self) -> None:
        """Rewrite an SQLite file, so that it keeps nothing that was deleted."""
        if self.is_sqlite:
            with self._writer, self.reading() as db:
                db.exec_driver_sql("VACUUM")
                if db.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").scalar():
                    raise StoreError(f"another program is reading {self.name}, so erased data is left; erase again")

    def close(self) -> None:
        self._engine.dispose()
        if self._file:
            self._file[1].close()
        self._file = None

    def _check_file(self) -> None:
        """SQLite goes on writing to a file that was deleted, and all of that would be lost at the next start."""
        with self._file_check:
            if self._file is None:
                return
            inode, link = self._file
            try:
                if os.stat(self.name).st_ino != inode:
                    raise StoreError(f"{self.name} was replaced while in use; restart lidwatch fleet")
                return
            except FileNotFoundError:
                # If it was only moved, it still lacks what is in its log.
                with contextlib.suppress(sqlite3.Error):
                    link.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            except OSError as error:
                raise StoreError(f"cannot use {self.name}: {error.strerror}") from None
            self._engine.dispose()
            self._make_file(create=True)
            for suffix in ("-wal", "-shm"):
                Path(self.name + suffix).unlink(missing_ok=True)
            # The id names the session at the broker, so it stays.
            self._open(True, self.id)
            link.close()
            self.loss = (
                f"{self.name} was deleted or moved at {time.strftime('%Y-%m-%d %H:%M')}. Recording goes on in a new "
                "file, which lacks all earlier records"
            )

    def _make_file(self, create: bool) -> None:
        path = Path(self.name)
        try:
            if create and not path.exists():
                # Who was tired is personal data.
                path.parent.mkdir(mode=0o750, parents=True, exist_ok=True)
                path.touch(mode=0o600)
            if path.is_dir():
                raise StoreError(f"{path} is a folder; name a file, such as {path / 'fleet.db'}")
            path.stat()
        except OSError as error:
            raise StoreError(f"cannot use {path}: {error.strerror}; check --database") from None

    def _open(self, create: bool, new_id: str) -> str:
        with self._connected() as db, self._transaction(db):
            self.take_turn(db)
            # An erasure needs no new text, so it may go on.
            if create and not self.is_sqlite and (code := db.scalar(text("SHOW server_encoding"))) != "UTF8":
                raise StoreError(
                    f"{self.name} has the encoding {code}, which cannot hold every name; make another with 'createdb "
                    "--encoding=UTF8 --template=template0 NAME', and move any records there with pg_dump"
                )
            found = set(inspect(db).get_table_names())
            if schema.meta.name not in found:
                if not create or (found if self.is_sqlite else found & schema.TABLES.tables.keys()):
                    raise StoreError(f"{self.name} is not a fleet's database, and is left alone; check --database")
                schema.TABLES.create_all(db)
                facts = {"format": str(schema.FORMAT), "id": new_id}
                db.execute(schema.meta.insert(), [{"key": key, "value": value} for key, value in facts.items()])
            facts = {row.key: row.value for row in db.execute(select(schema.meta))}
            if facts.get("format") == "1":
                migration.from_format_1(db)
            elif facts.get("format") != str(schema.FORMAT):
                newer = f"{self.name} is from a newer lidwatch (format {facts.get('format')})"
                raise StoreError(f"{newer}; upgrade lidwatch")
        if self.is_sqlite:
            with self._connected() as db:
                db.exec_driver_sql("PRAGMA journal_mode = WAL")
            # It is held open, so that no other file can get this one's inode number.
            link = sqlite3.connect(self.name, check_same_thread=False)
            link.execute("SELECT count(*) FROM fleet_meta").fetchall()
            self._file = os.stat(self.name).st_ino, link
        return facts["id"]
