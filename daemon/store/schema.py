"""The tables, as an ordered list of migrations. A released migration never changes: add another.

`PRAGMA user_version` is the format: the number of migrations applied. The monitor upgrades an older file in one
transaction, and readers take it as it is. Ids of drives, messages and incidents only rise.

store         One random `id`, which is new when the database is replaced.
drives        `started` is ISO 8601, from a clock that may be wrong.
messages      `json` is the message as it was published: see docs/messages.md.
calibrations  `json` is what was learned of the driver's eyes, and of where the road is.
headway_days  A driver's mean headway on a `day`, and the time spent behind a vehicle.
stints        `json` has `driving_s` since the last break, and when that last grew, as `boot`, `uptime_s` and `utc_s`.
              The last is null if the clock was not set.
incidents     `file` is that of daemon/incidents/file.py, packed with gzip. It covers `start_t` to `end_t` of its drive,
              and was kept for the alert at `first_t`.
cab           The `volume`, and the `chosen_drive` whose driver was chosen in the cab while the config's `driver` had
              the digest `chosen_under`. Each `unlisted_N` is the last drive of a name taken off the cab's list.

This counts the messages that raised or changed each kind of alert:

    SELECT json_extract(json, '$.kind'), count(*) FROM messages
    WHERE topic = 'alert' AND json_extract(json, '$.active') GROUP BY 1

`drives` has `id`, `driver`, `started` and `duration_s`, and `messages` has `id`, `drive`, `topic` and `json`.
"""

import sqlite3

# In every `driver` column the unnamed driver is '', because NULL cannot be part of a key.
# AUTOINCREMENT keeps an id from being used again after its row is deleted.
_MIGRATIONS = (
    (
        "CREATE TABLE store (id TEXT NOT NULL)",
        "INSERT INTO store VALUES (lower(hex(randomblob(16))))",
        """CREATE TABLE drives (
            id INTEGER PRIMARY KEY AUTOINCREMENT, driver TEXT NOT NULL, started TEXT, duration_s REAL NOT NULL)""",
        """CREATE TABLE messages (
            id INTEGER PRIMARY KEY AUTOINCREMENT, drive INTEGER NOT NULL, topic TEXT NOT NULL, json TEXT NOT NULL)""",
        "CREATE INDEX messages_by_drive ON messages (drive)",
        "CREATE TABLE calibrations (driver TEXT PRIMARY KEY NOT NULL, json TEXT NOT NULL)",
    ),
    (
        """CREATE TABLE headway_days (
            id INTEGER PRIMARY KEY, driver TEXT NOT NULL, day TEXT NOT NULL, mean_s REAL NOT NULL,
            following_s REAL NOT NULL, UNIQUE (driver, day))""",
    ),
    ("CREATE TABLE stints (driver TEXT PRIMARY KEY NOT NULL, json TEXT NOT NULL)",),
    (
        """CREATE TABLE incidents (
            id INTEGER PRIMARY KEY AUTOINCREMENT, drive INTEGER NOT NULL, start_t REAL NOT NULL, first_t REAL NOT NULL,
            end_t REAL NOT NULL, file BLOB NOT NULL)""",
        "CREATE TABLE cab (key TEXT PRIMARY KEY NOT NULL, value)",
    ),
)
FORMAT = len(_MIGRATIONS)
FIRST_FORMAT_WITH_HEADWAY = 2
FIRST_FORMAT_WITH_STINTS = 3
FIRST_FORMAT_WITH_INCIDENTS = 4
# What is kept of a driver apart from their drives, and goes with the last of those.
DRIVER_TABLES = ("calibrations", "headway_days", "stints")


def format_of(db: sqlite3.Connection) -> int:
    """0 for a database without tables yet."""
    return int(db.execute("PRAGMA user_version").fetchone()[0])


def store_id_of(db: sqlite3.Connection) -> str:
    row = db.execute("SELECT id FROM store").fetchone()
    if row is None:
        raise sqlite3.DatabaseError("its id is missing")
    return str(row[0])


def migrate(db: sqlite3.Connection) -> None:
    """Bring the database to the current format, in one transaction."""
    if format_of(db) == FORMAT:
        return
    with db:
        db.execute("BEGIN IMMEDIATE")
        for migration in _MIGRATIONS[format_of(db) :]:
            for statement in migration:
                db.execute(statement)
        db.execute(f"PRAGMA user_version = {FORMAT}")
