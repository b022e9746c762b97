import contextlib

import pytest

from alerts.fleet.store import schema
from alerts.fleet.store.database import Database
from tests.alerts.fleet.postgresql import PostgreSQL, needs_postgresql


@pytest.fixture(scope="session")
def postgresql():
    with PostgreSQL("fsync=off") as server:
        server.url = server.new_database()
        yield server


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=needs_postgresql)])
def database(request, tmp_path):
    where = str(tmp_path / "fleet.db") if request.param == "sqlite" else request.getfixturevalue("postgresql").url
    with contextlib.closing(Database(where)) as database:
        database.where = where
        with database.writing() as db:
            for table in set(schema.TABLES.sorted_tables) - {schema.meta}:
                db.execute(table.delete())
        yield database
