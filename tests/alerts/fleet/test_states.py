"""A vehicle's state and its calls follow from what is stored and how old it is."""

import json

import pytest

from alerts.dashboard.settings import DashboardSettings
from alerts.fleet.health import Health
from alerts.fleet.pages import Pages
from alerts.fleet.server import FleetPage
from alerts.fleet.store import calls, memory, upkeep
from alerts.fleet.store.recording import store
from tests.alerts.fleet.office import rows
from tests.alerts.fleet.simulated import iso
from tests.alerts.fleet.stored import BEGAN, NOW, SLEEP, acknowledge, asleep, events, hear, new_board, sent, waiting
from tests.alerts.fleet.vehicles import payload
from tests.alerts.report.story import alert, episode, seen, vehicle

DAY_S = 86_400


def restarted(database, now, **settings):
    memory.recall(database, board := new_board(**settings), 0.0)
    memory.show_stored(database, board, now, 0.0)
    board.connected()
    return board


def shown(board, now):
    return [(each.id, each.standing.group) for each in board.view(now).vehicles]


@pytest.mark.parametrize(
    ("sent_at", "at_first"), [(NOW - 20, "fine"), (NOW - 3600, "offline"), (0, "unmonitored"), (2e9, "unmonitored")]
)
def test_a_kept_status_is_as_old_as_it_says_and_no_restart_makes_it_younger(database, sent_at, at_first):
    kept = payload(time=iso(sent_at))
    assert shown(hear(database, kept, retained=True), NOW) == [("van", at_first)]
    for now in (NOW + 200, NOW + 400):
        board = hear(database, kept, board=restarted(database, now), now=now, retained=True)
        assert shown(board, now) == [("van", "offline")]


def test_a_sleep_that_came_late_is_a_warning_for_15_minutes_also_after_a_restart(database):
    board = hear(database, payload())
    store(database, sent(SLEEP), NOW)
    memory.show_stored(database, board, NOW, 0.0)
    assert shown(board, NOW) == [("van", "warning")]
    for now, group in ((BEGAN + 1800, "warning"), (BEGAN + 1806, "fine")):
        assert shown(hear(database, payload(), board=restarted(database, now), now=now), now) == [("van", group)]


@pytest.mark.parametrize("restarts", ["never", "before", "after"])
def test_a_monitor_that_dies_in_an_alarm_ranks_over_every_warning(database, restarts):
    board, dead = hear(database, asleep(NOW - 903)), payload(silent=True, time=iso(NOW + 1))
    if restarts != "before":
        hear(database, dead, board=board, now=NOW + 4)
    if restarts != "never":
        board = hear(database, dead, board=restarted(database, NOW + 9), now=NOW + 9, retained=True)
    for topic, said in (("connection", b"online"), ("status", payload(alert(1, "break_due", "warning")))):
        board.hear("bus", topic, said, NOW + 2000)
    first, _ = board.view(NOW + 2000).vehicles
    assert (first.id, first.standing.headline.partition(". ")[2]) == ("van", "Lost during an alarm: Sleep")
    assert events(database) == ["critical_incident", "vehicle_lost"]


def test_an_acknowledgement_covers_only_what_was_seen(database):
    board = hear(database, asleep(NOW - 903))
    for worse in (
        payload(alert(902), alert(905, "unresponsive"), t=906, drive=1, time=iso(NOW + 3)),
        payload(silent=True),
    ):
        as_seen = waiting(database)[0].worst
        hear(database, worse, board=board, now=NOW + 3)
        assert acknowledge(database, as_seen, verdict="false") == (0, 1)
    assert rows(database, "SELECT note, verdict, is_open FROM incidents") == [("Rang\nRang", None, True)]
    assert acknowledge(database, waiting(database)[0].worst) == (1, 0)


def test_new_alarms_lead_the_calls_and_are_all_on_the_front_page(database, time_machine):
    time_machine.move_to(NOW, tick=False)
    old = [each for n in range(210) for each in sent([alert(9, "unresponsive")], f"v{n}", NOW - DAY_S)]
    store(database, old + [each for n in range(7) for each in sent([alert(990, "microsleep")], f"v{n}")], NOW)
    page = FleetPage(DashboardSettings(), board := new_board(), "lidwatch")
    top = Pages(database, board, Health(), page._templates).top()
    assert sorted((each.vehicle, each.worst.kind) for each in top["calls"]) == [
        (f"v{n}", "microsleep") for n in range(7)
    ]
    assert top["open"] == 217


@pytest.mark.parametrize("status_comes_first", [True, False])
def test_a_sleep_under_a_stale_clock_is_dated_by_the_office_and_told(database, status_comes_first):
    steps = [
        lambda: store(database, sent([*SLEEP, seen(300)], began=BEGAN - 14 * 3600), NOW),
        lambda: hear(database, payload(t=1000, drive=1, driver="Ann", time=iso(NOW))),
    ]
    for step in steps[:: -1 if status_comes_first else 1]:
        step()
    # The clock is right by the time that the same incident goes on.
    store(database, sent([alert(910)]), NOW)
    assert rows(database, "SELECT at, last_t FROM incidents") == [(BEGAN + 900, 910)]
    assert rows(database, "SELECT DISTINCT at - t FROM alerts UNION SELECT at - t FROM intervals") == [(BEGAN,)]
    assert events(database) == ["critical_incident"]


def from_bridge(sender, said):
    return json.dumps(json.loads(said) | {"sender": sender}).encode()


def test_two_vehicles_with_one_id_are_named_and_the_alarm_stays_with_its_driver(database):
    ann, bo = from_bridge("a", asleep(NOW - 903)), from_bridge("b", payload(driver="Bo"))
    board = hear(database, ann, b"offline", b"online", bo)
    assert not board.faults(NOW), "one change is a restart"
    for now, said in enumerate((ann, bo), 1):
        hear(database, b"offline", b"online", said, board=board, now=NOW + now)
        (van,) = board.view(NOW + now).vehicles
        assert (van.standing.group, [each.driver for each in van.sharers]) == ("critical", ["Ann", "Bo"])
        assert (van.status.driver, "mqtt.vehicle_id" in van.standing.headline) == ("Ann", True)
    assert ([each.kind for each in board.faults(NOW + 9)], events(database)) == (["shared_id"], ["critical_incident"])
    assert not hear(database, bo, board=board, now=NOW + 400).faults(NOW + 400)


def covered(**fields):
    return payload(alert(99, "eyes_not_visible", "warning"), **fields)


STANDING, NO_SIGNAL = vehicle(0.0, moving=False), vehicle(None)
STORIES = {
    "a covered lens, between stops": (
        [(10, covered()), (9, payload(vehicle=STANDING)), (7, covered())],
        "not_monitored",
    ),
    "a covered lens, with no speed signal": ([(17, covered(vehicle=None))], "not_monitored"),
    "a stopped monitor": ([(17, payload(silent=True))], "not_monitored"),
    "a full disk": ([(17, payload(problems=["The disk is full"]))], "lasting_fault"),
    "glare now and then": ([(10, covered()), (1, payload()), (10, covered())], None),
    "a van that is parked": ([(60, payload(vehicle=STANDING, problems=["No fix"]))], None),
    "one whose bus has gone to sleep": ([(2, payload(vehicle=STANDING)), (60, covered(vehicle=NO_SIGNAL))], None),
    "one that its driver declared parked": ([(60, covered(vehicle=None, controls={"parked": True}))], None),
}


@pytest.mark.parametrize("story", STORIES)
def test_a_fault_that_lasts_is_called_once_though_the_office_restarts(database, story):
    spells, kind = STORIES[story]
    now = NOW
    for minutes, said in spells:
        board = restarted(database, now)
        for _ in range(minutes):
            hear(database, said, board=board, now=(now := now + 60))
            calls.open_faults(database, board.faults(now), now)
    assert [each.kind for call in waiting(database) for each in call.incidents] == [kind] * bool(kind)
    assert events(database) == ["vehicle_fault"] * bool(kind)


def test_a_vehicle_that_is_silent_for_days_or_never_connected_is_called_once(database):
    (board := new_board(vehicles=["van", "new"])).connected()
    hear(database, payload(time=iso(NOW)), b"offline", board=board)
    assert {each.id: each.standing.headline for each in board.view(NOW).vehicles}["new"] == "Has never connected"
    for days, called in ((2.7, []), (3.1, ["new", "van"]), (5, [])):
        board = restarted(database, now := NOW + days * DAY_S, vehicles=["van", "new"])
        assert not board.faults(now), "it may be the office that was away"
        calls.open_faults(database, board.faults(now + 200), now + 200)
        assert sorted(each.vehicle for each in waiting(database)) == called
        calls.acknowledge(database, {each.worst.row: None for each in waiting(database)}, "Rang", now + 300)
    assert shown(restarted(database, NOW), NOW) == [("van", "offline")]


def test_an_erased_name_comes_back_neither_with_an_undated_alert_nor_with_a_kept_status(database):
    kept = payload(driver="Ann", time=iso(NOW - 10))
    board = hear(database, kept, now=NOW - 10)
    upkeep.erase_driver(database, "Ann", NOW)
    store(database, sent(SLEEP, began=0), NOW + 5)
    assert rows(database, "SELECT driver FROM alerts UNION SELECT driver FROM incidents") == [(None,)]
    memory.show_stored(database, board, NOW + 5, 0.0)
    again = hear(database, kept, board=restarted(database, NOW + 9), now=NOW + 9, retained=True)
    assert [each.view(NOW + 9).vehicles[0].status.driver for each in (board, again)] == ["", ""]


@pytest.mark.parametrize("order", [1, -1])
def test_an_incident_tells_its_closures_and_joins_what_a_long_alert_spans(database, order):
    six = [each for n in range(6) for each in episode(100 + 10 * n, 102 + 10 * n + n, "microsleep", "critical")]
    look = [
        alert(300, "distraction", "warning"),
        *episode(340, 345),
        alert(339, "distraction", active=False, since=300),
    ]
    for each in sent([*six, *look])[::order]:
        store(database, [each], NOW)
    found = rows(database, "SELECT first_t, last_t, closures, longest_closure_s FROM incidents ORDER BY at")
    assert found == [(100, 157, 6, 7.0), (300, 345, 1, 7.0)]
