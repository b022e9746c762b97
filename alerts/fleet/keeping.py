"""The office's background work: storing the board, calling lasting faults, adding up, and deleting what is old."""

import threading
import time

from alerts.fleet.board import Alarmed, Board, Vehicle
from alerts.fleet.health import Health
from alerts.fleet.store import calls, memory, totals, upkeep
from alerts.fleet.store.database import Database, StoreError

_STEP_S = 1.0
_PRUNE_EVERY_S = 60.0
_FAULTS_EVERY_S, _SAME_FAULT_EVERY_S = 5.0, 600.0
# While the database is away. The alerts themselves wait at the broker.
_MOST_ALARMS = 20_000


def keep(database: Database, board: Board | None, keep_s: float, health: Health, stop: threading.Event) -> None:
    """Run this in a thread of its own, until `stop` is set."""
    changed: dict[str, Vehicle | None] = {}
    alarms: list[Alarmed] = []
    called: dict[tuple[str, str], float] = {}
    prune_at, faults_at, is_last = 0.0, 0.0, False
    while not is_last:
        is_last, now, steady = stop.wait(_STEP_S), time.time(), time.monotonic()
        if board:
            more, newer = board.take_news(steady)
            changed, alarms = changed | more, [*alarms, *newer][-_MOST_ALARMS:]
        try:
            if changed or alarms:
                memory.remember(database, changed, alarms, now, now - steady, keep_s)
                changed, alarms = {}, []
            if board:
                memory.show_stored(database, board, now, now - steady)
            if board and steady >= faults_at:
                faults_at, called = steady + _FAULTS_EVERY_S, _call_faults(database, board, called, now, steady)
            if not is_last:
                totals.recount_step(database, now)
            if steady >= prune_at and not is_last and not upkeep.prune_step(database, now - keep_s):
                prune_at = steady + _PRUNE_EVERY_S
            health.set("upkeep", None)
        except StoreError as error:
            health.set("upkeep", f"The vehicles' states are not being stored: {error}")


def _call_faults(
    database: Database, board: Board, called: dict[tuple[str, str], float], now: float, steady: float
) -> dict[tuple[str, str], float]:
    """`called` is when each fault last went to the database, which need not be asked about it at every step."""
    called = {key: at for key, at in called.items() if steady - at < _SAME_FAULT_EVERY_S}
    if due := [each for each in board.faults(steady) if (each.vehicle_id, each.kind) not in called]:
        calls.open_faults(database, due, now)
    return called | {(each.vehicle_id, each.kind): steady for each in due}
