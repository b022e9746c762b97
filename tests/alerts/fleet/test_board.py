"""Who stands where, on a made-up clock."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from alerts.dashboard.settings import DashboardSettings
from alerts.fleet import board as board_module
from alerts.fleet.board import Board
from alerts.fleet.server import FleetPage
from tests.alerts.fleet.vehicles import BLIND, BREAK, LOOK, SLEEP, payload
from tests.alerts.report.story import alert


def board_of(offline=(), **statuses):
    board = Board(overdue_s=150)
    board.connected()
    for name, status in statuses.items():
        board.hear(name, "connection", b"offline" if name in offline else b"online", 0)
        board.hear(name, "status", status, 0)
    return board


def groups(board, now=0, **options):
    return [(each.id, each.standing.group) for each in board.view(now, **options).vehicles]


def test_the_most_urgent_come_first():
    board = board_of(
        ("gone", "crashed"),
        calm=payload(),
        riskier=payload(risk=0.3),
        tired=payload(outlook="tired"),
        due=payload(BREAK),
        gone=payload(),
        stopped=payload(silent=True),
        blind=payload(BLIND, BREAK),
        looks=payload(LOOK),
        crashed=payload(SLEEP),
        asleep=payload(BLIND, SLEEP),
        worst=payload(SLEEP, alert(1, "unresponsive")),
    )
    assert groups(board) == [
        *[("worst", "critical"), ("asleep", "critical"), ("crashed", "offline"), ("looks", "warning")],
        *[("stopped", "unmonitored"), ("blind", "unmonitored"), ("gone", "offline")],
        *[("due", "notice"), ("tired", "notice"), ("riskier", "fine"), ("calm", "fine")],
    ]


def test_a_vehicle_that_the_broker_calls_online_is_not_believed_for_ever():
    board = board_of(van=payload())
    assert [groups(board, now)[0][1] for now in (149, 150)] == ["fine", "offline"]
    board.hear("van", "status", payload(), 200)
    assert groups(board, 201) == [("van", "fine")]


def test_an_alarm_is_remembered_for_a_quarter_of_an_hour_after_it_ends():
    board = board_of(van=payload(SLEEP))
    for now, group in ((100, "warning"), (999, "warning"), (1000, "fine")):
        board.hear("van", "status", payload(), now)
        assert groups(board, now) == [("van", group)]


def test_an_old_alarm_does_not_come_back_with_its_vehicle():
    board = board_of()
    board.hear("van", "connection", b"offline", 0, retained=True)
    board.hear("van", "status", payload(SLEEP), 0, retained=True)
    board.hear("van", "connection", b"online", 5)
    assert groups(board, 5) == [("van", "unmonitored")]
    board.hear("van", "status", payload(), 6)
    assert groups(board, 6) == [("van", "fine")]


@pytest.mark.parametrize("status", [b"", b"{", b"[]", b"\xff", b'{"monitor":"online"}', payload(driver="x" * 20_000)])
def test_a_missing_or_unreadable_status_never_reassures(status):
    board = board_of(van=payload())
    board.hear("van", "status", status, 1)
    assert groups(board, 1) == [("van", "unmonitored")]


@given(st.data())
def test_no_garbled_field_breaks_the_page(data):
    status = json.loads(payload(SLEEP))
    odd = st.sampled_from([None, "x", "0001-01-01", -1, 1e11, 1e300, [], {}, [{}], [None], True, "\ud800"])
    status[data.draw(st.sampled_from(sorted(status)))] = data.draw(odd)
    board = board_of(van=json.dumps(status).encode())
    rows = FleetPage(DashboardSettings(), board, "lidwatch")._templates.get_template("rows.html")
    assert "<bdi>van</bdi>" in rows.render(view=board.view(0), now=0, chosen="", search="")


def test_vehicles_are_found_by_their_build_also_when_the_monitor_is_down():
    board = Board(150)
    for name, monitor, build in (
        ("a", "online", "20300501-abc"),
        ("b", "offline", "20300501-abc"),
        ("c", "online", None),
    ):
        board.hear(name, "status", json.dumps({"monitor": monitor, "alerts": [], "build": build}).encode(), 0)
    assert [(each.id, each.status.build) for each in board.view(0, search="20300501").vehicles] == [
        ("a", "20300501-abc"),
        ("b", "20300501-abc"),
    ]


def test_clearing_both_topics_removes_a_vehicle():
    board = board_of(van=payload())
    board.hear("van", "status", b"", 1)
    assert board.missing() == [("van", "status")]
    board.hear("van", "connection", b"", 1)
    assert groups(board) == []


def test_pages_search_and_the_limit(monkeypatch):
    monkeypatch.setattr(board_module, "MAX_VEHICLES", 250)
    board = board_of(**{f"v{n:03}": payload(driver="Zoë" if n == 7 else None) for n in range(251)})
    last = board.view(0, page=99)
    assert (last.page, last.vehicles[0].id, last.matching, last.is_full) == (2, "v200", 250, True)
    assert groups(board, search=" ZOË") == [("v007", "fine")]
    assert groups(board, group="offline") == []
