"""Putting messages into the office's database with no broker, on a made-up clock."""

import json

from alerts.fleet.board import Board
from alerts.fleet.records import read_sent
from alerts.fleet.settings import FleetSettings
from alerts.fleet.store import calls, memory
from tests.alerts.fleet.office import rows
from tests.alerts.fleet.simulated import iso
from tests.alerts.fleet.vehicles import payload
from tests.alerts.report.story import alert, episode

NOW = 1_900_000_000.0
BEGAN = NOW - 1000
SLEEP = [*episode(900, 905, "microsleep", "warning"), *episode(902, 905)]


def new_board(**settings):
    return Board(150, FleetSettings(**settings), lead_s=lambda: 0.0)


def acknowledge(database, *incidents, note="Rang", verdict=None):
    return calls.acknowledge(database, {each.row: each.version for each in incidents}, note, NOW, verdict)


def sent(messages, vehicle="van", began=BEGAN, **fields):
    stamped = [{"drive": 1, "driver": "Ann"} | each | {"time": iso(began + each["t"])} | fields for each in messages]
    return [read_sent(vehicle, each["topic"], json.dumps(each).encode()) for each in stamped]


def hear(database, *said, board=None, now=NOW, retained=False):
    """Statuses and connections of the van, through the board."""
    if board is None:
        (board := new_board()).connected()
    for each in (b"online", *said):
        board.hear("van", "status" if each.startswith(b"{") else "connection", each, now, retained)
    memory.remember(database, *board.take_news(now), now, 0.0, 90 * 86400)
    return board


def asleep(began=BEGAN, t=903, **fields):
    return payload(alert(902), t=t, drive=1, driver="Ann", time=iso(began + t), **fields)


def waiting(database):
    with database.reading() as db:
        return calls.open_calls(db, NOW)[0]


def events(database):
    return sorted(event for (event,) in rows(database, "SELECT event FROM notices"))
