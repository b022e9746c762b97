"""The office's tables. A released one changes only by a migration, and with a new FORMAT.

`alerts`, `intervals` and `feedback` have a row for each message, stored once by its `vehicle` and `id`. Their columns
are the fields in docs/messages.md, less `v`, `topic`, `seq`, `start` and `signs`. An optional field that cannot be read
is stored as if it were absent. Text from a vehicle is cut to 200 characters.

`at`, and every column that ends in `_at`, is a Unix time. `t`, `since` and the columns that end in `_t` count seconds
from the drive's start. `time` is the vehicle's own clock as it sent it, which may be wrong.
"""

from sqlalchemy import BigInteger, Boolean, Column, Date, Double, Index, Integer, MetaData, Table, Text, true
from sqlalchemy.schema import SchemaItem

FORMAT = 2
VERDICTS = ("real", "false", "unsure")
# The `family` and `drive` of a fault's row in `incidents`, and the webhook's `target` in `deliveries`.
FAULT, FAULT_DRIVE, WEBHOOK = "fault", -2, "webhook"
TABLES = MetaData()
# SQLite numbers rows by itself only in a column of this very type.
_ROW = BigInteger().with_variant(Integer, "sqlite")


def _columns(kind: type, *names: str, required: bool = False) -> list[SchemaItem]:
    return [Column(name, kind, nullable=not required) for name in names]


def _of_messages(name: str, *more: SchemaItem) -> Table:
    """`at` and `received_at` are Unix times. The first is the best that is known of when it happened."""
    return Table(
        name,
        TABLES,
        Column("row", _ROW, primary_key=True),
        *_columns(Text, "vehicle", "id", required=True),
        *_columns(Text, "driver", "time"),
        *_columns(BigInteger, "drive"),
        *_columns(Double, "t", "at", "received_at", required=True),
        *more,
        Index(f"{name}_once", "vehicle", "id", unique=True),
    )


def _by_vehicle_and_driver(name: str) -> list[SchemaItem]:
    return [Index(f"{name}_of_{who}", who, "at") for who in ("vehicle", "driver")]


# The keys are `format`, the database's random `id`, and `slot N` for each broker session left by an earlier release.
meta = Table("fleet_meta", TABLES, Column("key", Text, primary_key=True), Column("value", Text, nullable=False))

alerts = _of_messages(
    "alerts",
    *_columns(Text, "kind", "level", "text", "look"),
    *_columns(Boolean, "active", "test"),
    *_columns(Double, "since", "shut_s", "speed_kmh"),
)
intervals = _of_messages(
    "intervals",
    *_columns(Double, "duration", "moving_s", "coverage", "blink_number", "mean_closure", "perclos"),
    *_columns(BigInteger, "blinks", "long_closures", "yawns"),
    *_columns(Double, "drowsiness", "speed_kmh"),
    *_by_vehicle_and_driver("intervals"),
)
feedback = _of_messages(
    "feedback",
    *_columns(Text, "kind"),
    *_columns(Double, "since"),
    *_columns(Boolean, "wrong"),
    Index("feedback_of_alert", "vehicle", "drive", "since"),
)

# Derived from the three above and from statuses. `gravity` is the place in LEVELS, or -1 while only feedback has come.
# `kind` is the worst alert's, and `speed_kmh` the highest. `family` is `eyes` for closure and `distraction` alerts,
# and otherwise the kind. `drive` is -1 if unknown. `drive_began` is a Unix time by the vehicle's clock, or 0.
# `critical_t` is when its latest critical alert was raised, or -1. `is_open` means that it awaits an acknowledgement,
# `wrong` that the driver called it so, `lost` that the vehicle fell silent during it, and `told` that it has a notice.
# `version` rises whenever it gets worse. `verdict` is the dispatcher's. `spans` is JSON of its closure alerts, from
# which `closures` and `longest_closure_s` follow. A vehicle's lasting fault has a row too, with its words in `detail`.
incidents = Table(
    "incidents",
    TABLES,
    Column("row", _ROW, primary_key=True),
    *_columns(Text, "vehicle", "family", "kind", required=True),
    *_columns(Text, "driver", "note"),
    *_columns(BigInteger, "drive", "gravity", required=True),
    *_columns(Double, "drive_began", "first_t", "last_t", "critical_t", "at", "received_at", required=True),
    *_columns(Double, "speed_kmh", "acknowledged_at"),
    *_columns(Boolean, "is_open", "wrong", "lost", "told", required=True),
    Column("version", BigInteger, nullable=False, server_default="0"),
    *_columns(Text, "verdict", "spans", "detail"),
    *_columns(BigInteger, "closures"),
    *_columns(Double, "longest_closure_s"),
    *_by_vehicle_and_driver("incidents"),
    Index("incidents_of_drive", "vehicle", "drive", "last_t"),
    Index("incidents_by_gravity", "gravity", "at"),
    sqlite_autoincrement=True,
)
IS_OPEN = incidents.c.is_open == true()
Index("incidents_open", incidents.c.at, sqlite_where=IS_OPEN, postgresql_where=IS_OPEN)

# The events to be notified. `due_at`, `tries` and `failure` were used by format 1 only.
notices = Table(
    "notices",
    TABLES,
    Column("incident", BigInteger, primary_key=True),
    Column("event", Text, primary_key=True),
    *_columns(Double, "made_at", required=True),
    *_columns(Double, "due_at"),
    *_columns(BigInteger, "tries", required=True),
    *_columns(Text, "failure"),
    Index("notices_due", "due_at"),
    Index("notices_by_age", "made_at"),
)

# A notice's attempts to reach one receiver. `due_at` is null once it has arrived.
deliveries = Table(
    "deliveries",
    TABLES,
    Column("incident", BigInteger, primary_key=True),
    Column("event", Text, primary_key=True),
    Column("target", Text, primary_key=True),
    *_columns(Double, "due_at"),
    *_columns(BigInteger, "tries", required=True),
    *_columns(Text, "failure"),
)

# Derived from `intervals` and `incidents`. `day` is the office's, and the unnamed `driver` is ''.
# The columns that end in a number split the day by its hours.
totals = Table(
    "totals",
    TABLES,
    Column("day", Date, primary_key=True),
    Column("vehicle", Text, primary_key=True),
    Column("driver", Text, primary_key=True),
    *_columns(Double, "received_at", "driving_s", "unmonitored_s", required=True),
    *_columns(Integer, "incidents", "critical_incidents", "called_wrong", required=True),
    *_columns(Integer, *(f"marked_{verdict}" for verdict in VERDICTS), required=True),
    *_columns(Double, *(f"driving_s_{hour}" for hour in range(24)), required=True),
    *_columns(Integer, *(f"incidents_{hour}" for hour in range(24)), required=True),
    Index("totals_of_vehicle", "vehicle", "day"),
    Index("totals_of_driver", "driver"),
)
# The times for which a vehicle's `totals` are out of date.
recount = Table(
    "recount",
    TABLES,
    Column("vehicle", Text, primary_key=True),
    *_columns(Double, "first_at", "last_at", required=True),
)

# Each vehicle as it was last heard, with the `stream` of alerts that it now sends.
# `status` is JSON with no driver in it. `began_at` is when `drive` began, by the office's clock.
# `heard_at` is null for a status that the broker had kept. The last four columns are as in alerts/fleet/vehicle.py.
vehicles = Table(
    "vehicles",
    TABLES,
    Column("vehicle", Text, primary_key=True),
    *_columns(Text, "status", "stream"),
    *_columns(Boolean, "online"),
    *_columns(BigInteger, "drive"),
    *_columns(Double, "heard_at", "began_at", "received_at"),
    *_columns(Double, "first_seen_at", "fault_s"),
    *_columns(Text, "lost_during"),
    *_columns(Boolean, "stood"),
)

# `held` is JSON: the ranges of the alerts' numbers that have come. `lacking` counts the rest of those `sent`.
streams = Table(
    "streams",
    TABLES,
    Column("vehicle", Text, primary_key=True),
    Column("stream", Text, primary_key=True),
    *_columns(Text, "held", required=True),
    *_columns(BigInteger, "sent", "lacking", required=True),
    *_columns(Double, "lacking_since", "received_at"),
)

# A digest of each erased driver's name. What happened before `at` is not stored again under that name.
erased = Table("erased", TABLES, Column("digest", Text, primary_key=True), Column("at", Double, nullable=False))
