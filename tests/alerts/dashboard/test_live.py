"""What the dashboard remembers and says, with time passed in."""

import itertools

import pytest

from alerts.dashboard.history import History
from alerts.dashboard.live import Live
from alerts.dashboard.view import Readout, view_of
from alerts.policy import PRIORITY
from alerts.report.records import record_of
from daemon.errors import UserError
from daemon.store.reader import StoreReader
from tests.alerts.report.story import alert, forecast, seen, status, vehicle
from tests.daemon.store.drives import drive, message


def hearing():
    live, seq = Live(), itertools.count()
    return live, lambda each, now=0: live.hear(each | {"seq": next(seq)}, now)


def view(*alerts, unit="km/h", **fields):
    return view_of(record_of(status(*alerts, **fields)), unit)


def test_three_seconds_without_a_sound_status_is_offline_whatever_else_comes():
    live, hear = hearing()
    assert live.status(0) is None
    hear(status(), 10)
    hear(message("sample", 1, ear=0.3), 12)
    hear(status() | {"alerts": None}, 12)
    assert live.status(12.9)
    assert live.status(13) is None


@pytest.mark.parametrize("restarted", [status(drive=1) | {"seq": 0}, status(drive=2) | {"seq": 99}])
def test_a_new_drive_begins_with_no_history(restarted):
    live, hear = hearing()
    hear(status(drive=1))
    hear(seen(300))
    hear(status(drive=1))
    assert len(live.events) == 1
    live.hear(restarted, 1)
    assert not live.events


def test_the_page_is_told_to_hold_an_alarm_through_silence_and_a_restart_for_a_minute():
    live, hear = hearing()
    hear(status(), 9)
    hear(status(alert(1, "microsleep", "warning"), eyes="closed"), 10)
    assert [live.alarm(now)["is_held"] for now in (12.9, 13)] == [False, True]
    live.hear(status(eyes="unknown") | {"seq": 0}, 20)
    assert (live.alarm(21), live.alarm(70)) == ({"id": 70, "left_s": 49, "is_held": True}, None)
    for now in (21, 22):
        hear(status(eyes="open"), now)
    assert live.alarm(22) is None


def test_each_new_warning_chimes_once_but_flickering_sight_does_not_nag():
    live, hear = hearing()
    tired, shut = alert(1, "drowsy", "warning"), alert(5, "microsleep", "warning")
    story = [[alert(1, "drowsy", "notice")], [tired], [tired], [shut, tired], [tired]]
    story += [[alert(t, "eyes_not_visible", "warning")] for t in (10, 20, 30)]
    counts = []
    for now, alerts in enumerate(story):
        hear(status(*alerts), now)
        counts.append(live.chimes)
    assert counts == [0, 1, 1, 2, 2, 3, 3, 3]


@pytest.mark.parametrize("kind", [*PRIORITY, "added_later"])
@pytest.mark.parametrize("level", ["notice", "warning", "critical", "added_later"])
def test_no_alert_is_green_or_hidden_by_calibrating_or_parking(kind, level):
    shown = view(alert(1, kind, level), calibrating=True, vehicle=vehicle(0, None, moving=False))
    assert shown.tone in (["critical"] if level == "critical" else ["notice", "warning", "blind"])


@pytest.mark.parametrize(
    ("kind", "warn", "outlook"),
    [("drowsy", False, ""), ("camera_fault", True, ""), ("headway_decline", False, "Soon"), ("drowsy", True, "Soon")],
)
def test_the_outlook_never_contradicts_the_state(kind, warn, outlook):
    assert view(alert(1, kind, "warning"), forecast=forecast(0, warn=warn, text="Soon")).outlook == outlook


@pytest.mark.parametrize(
    ("kind", "text", "shown"),
    [
        ("sleep", "Wake up!", ""),
        ("microsleep", "Open your eyes! Stop and rest", "Stop and rest"),
        ("drowsy", "You are drowsy. Stop and rest", "Stop and rest"),
        ("camera_fault", "No picture. Check its plug", "No picture\nCheck its plug"),
        ("headway_decline", "Your gap may reach 1.0 s soon", "Your gap may reach 1.0 s soon"),
    ],
)
def test_the_text_has_a_line_for_each_sentence_that_adds_to_the_title(kind, text, shown):
    assert view(alert(1, kind, "warning", text)).text == shown


def test_the_outlook_marks_the_intervals_over_the_threshold():
    shown = view(forecast=forecast(0, 200, rise=10))
    assert (shown.steps, shown.horizon) == (["calm"] * 4 + ["warning"] * 2, "30 min")


def views_of(*statuses):
    """The view after each (time, status), from the socket on."""
    live, hear = hearing()
    views = []
    for now, each in statuses:
        hear(each, now)
        views.append(view_of(live.status(now), "km/h"))
    return views


def judged(outlook, lapse_risk=None, **fields):
    return forecast(0, **fields) | {"outlook": outlook, "lapse_risk": lapse_risk}


@pytest.mark.parametrize(("ago_s", "tone"), [(0.5, "notice"), (299, "notice"), (300, "fine"), (None, "fine")])
def test_a_dashboard_started_after_a_closure_alarm_is_not_green_for_five_minutes(ago_s, tone):
    (view,) = views_of((0, status(closure_alarm_ago_s=ago_s, forecast=judged("fine", 0.02))))
    assert view.tone == tone
    assert bool(view.outlook) == bool(view.risk) == bool(view.steps) == (tone == "fine")


@pytest.mark.parametrize("kind", ["microsleep", "sleep", "unresponsive"])
def test_the_alarm_is_remembered_when_the_monitor_restarts_or_does_not_tell(kind):
    story = [(10, status(alert(1, kind), drive=1)), (140, status(drive=2, closure_alarm_ago_s=None)), (311, status())]
    _, soon, later = views_of(*story)
    assert (soon.title, soon.text, later.title) == ("Take a break", "Wake-up alarm 2 min ago", "All clear")


@pytest.mark.parametrize(
    ("outlook", "risk", "tone", "words"),
    [
        ("fine", 0.03, "fine", "under 1 in 10"),
        ("fine", None, "fine", ""),
        ("unknown", 0.03, "unsure", ""),
        ("added_later", 7, "unsure", ""),
        ("watch", 0.34, "notice", "3 in 10"),
        ("tired", 0.05, "warning", ""),
        ("tired", 1.0, "warning", "9 in 10"),
    ],
)
def test_only_a_fine_outlook_reassures(outlook, risk, tone, words):
    (view,) = views_of((0, status(forecast=judged(outlook, risk))))
    assert (view.tone, view.risk.partition(": ")[2]) == (tone, words)
    assert ("No fatigue" in view.outlook) == bool(view.steps) == (outlook == "fine")


@pytest.mark.parametrize("numbers", [{}, dict.fromkeys(["blink_number", "low", "high", "threshold", "ahead"])])
def test_a_forecast_with_no_blink_numbers_costs_neither_the_alarm_nor_the_outlook(numbers):
    early = {"outlook": "tired", "lapse_risk": None, **numbers}
    during, after = views_of((0, status(alert(1), forecast=early)), (400, status(forecast=early)))
    assert (during.title, after.title) == ("Wake up!", "Tired")


def test_the_pages_alarm_grows():
    assert [view(alert(10), t=t).alarm_stage for t in (10, 12, 13, 18, 600)] == [0, 0, 1, 2, 2]


def test_speed_and_headway():
    assert view(driving_s=3900).readouts == [Readout("Since break", "1:05", "h")]
    close = view(alert(1, "headway_low", "warning"), vehicle=vehicle(100, 0.74), unit="mph")
    assert close.readouts[1:] == [Readout("Speed", "62", "mph"), Readout("Gap ahead", "0.7", "s", "warning")]
    assert view(vehicle=vehicle(None, None)).readouts[1:] == [Readout("Speed", "", "No signal", "warning")]
    assert view(vehicle=vehicle(0, None, moving=False)).tone == "paused"


@pytest.mark.parametrize(
    ("time", "overlap", "seqs"),
    [
        ("2030-05-01T12:10:00Z", False, [1, 2, 3]),
        ("2031-01-01T00:00:00Z", True, [1, 2, 3]),
        ("2031-01-01T00:00:00Z", False, [3]),
    ],
)
def test_the_store_fills_in_history_only_if_it_holds_this_very_drive(tmp_path, time, overlap, seqs):
    messages = [seen(300 * seq) | {"seq": seq} for seq in (1, 2, 3)]
    drive(tmp_path, messages[:2])
    history, now = History(lambda: StoreReader(tmp_path), UserError), record_of(status(t=900, time=time, drive=1))
    history.refresh(now, missed_at=0, now=0)
    assert [each["seq"] for each in history.merged(now, messages[1 if overlap else 2 :])] == seqs


@pytest.mark.parametrize("eyes_shut", [False, True])
def test_a_snooze_does_not_quiet_the_warning_for_eyes_that_read_shut(eyes_shut):
    live, hear = hearing()
    warning = {"kind": "distraction", "level": "warning", "eyes_shut": eyes_shut}
    hear(status(controls={"snoozed_s": 100}) | {"alerts": [warning]})
    assert live.chimes == eyes_shut
