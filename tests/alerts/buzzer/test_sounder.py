"""Stories of a drive, told to the buzzer, and what its pin does."""

import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from alerts.buzzer.sounder import Sounder
from alerts.mistakes import config_problem

STEPS_PER_S = 50


def alert(kind, level, since, active=True):
    return {"topic": "alert", "kind": kind, "level": level, "since": since, "active": active}


def beeps(length_s, alerts=(), presses=(), monitor=((0, 1e9),), topics=("alert", "status"), more=lambda _: {}):
    """Each beep as (start, length). `alerts` are (kind, level, from, to), and `monitor` the spans in which it runs.

    `more` gives the other fields of the status at each time.
    """
    sounder, pin, before = Sounder(0.0, snooze_s=300), [], {}
    for step in range(round(length_s * STEPS_PER_S)):
        # Just off the grid, so that rounding decides no edge.
        now = step / STEPS_PER_S + step * 1e-9
        active = {kind: alert(kind, level, start) for kind, level, start, end in alerts if start <= now < end}
        if any(start <= now < end for start, end in monitor):
            changes = [each for kind, each in active.items() if each != before.get(kind)]
            changes += [{**each, "active": False} for kind, each in before.items() if kind not in active]
            for change in changes * ("alert" in topics):
                sounder.hear(change, now)
            if "status" in topics and step % STEPS_PER_S == 0:
                sounder.hear({"topic": "status", "alerts": list(active.values()), **more(now)}, now)
        before = active
        if step / STEPS_PER_S in presses:
            sounder.snooze(now)
        pin.append(sounder.is_on(now))
    found, step = [], 0
    for on, run in itertools.groupby(pin):
        steps = len(list(run))
        if on:
            found.append((step / STEPS_PER_S, steps / STEPS_PER_S))
        step += steps
    return found


def onsets(timeline):
    """When each group of beeps begins, after the chirp at the start."""
    return [round(start) for (last, length), (start, _) in itertools.pairwise(timeline) if start - last - length > 0.5]


def test_a_quiet_drive_has_only_the_chirp():
    assert beeps(600) == [(0, 0.06)]


def test_each_urgency_has_its_own_rhythm():
    assert beeps(9, [("break_due", "notice", 5, 9)])[1:] == [(5, 0.3)]
    assert beeps(9, [("drowsy", "warning", 5, 9)])[1:] == [(5, 0.2), (5.36, 0.2), (5.72, 0.2)]
    assert beeps(9, [("sleep", "critical", 5, 5.1)])[1:] == [(start, 0.1) for start in (5, 5.16, 5.32, 5.48, 5.64)]
    assert beeps(9, monitor=[(0, 2.5)])[1:] == [(5, 1.0), (6.4, 1.0)]


def test_a_critical_alert_sounds_until_it_clears():
    timeline = beeps(700, [("unresponsive", "critical", 5, 605)])[1:]
    assert max(later[0] - earlier[0] for earlier, later in itertools.pairwise(timeline)) < 0.2
    assert 604.8 < timeline[-1][0] < 605.8


@pytest.mark.parametrize("kind", ["fatigue_forecast", "break_due", "camera_fault", "a kind added later"])
def test_a_lasting_warning_reminds_twice_and_then_leaves_the_driver_alone(kind):
    assert onsets(beeps(2000, [(kind, "warning", 10, 1e9)])) == [10, 310, 910]


def test_a_notice_sounds_once():
    assert onsets(beeps(1000, [("break_due", "notice", 10, 1e9)])) == [10]


def test_looking_away_is_nagged_briefly_and_anew_each_time():
    story = [("distraction", "warning", 10, 60), ("distraction", "warning", 62, 65)]
    assert onsets(beeps(80, story)) == [10, 12, 14, 16, 18, 62, 64]


def test_a_loose_plug_is_heard_less_and_less_often():
    story = [("camera_fault", "warning", start, start + 5) for start in range(10, 1200, 10)]
    assert onsets(beeps(1200, story)) == [10, 40, 100, 220, 520, 1120]


def test_a_fault_that_comes_back_and_stays_is_delayed_but_not_lost():
    assert onsets(beeps(60, [("camera_fault", "warning", 10, 12), ("camera_fault", "warning", 15, 60)])) == [10, 40]


def test_getting_worse_sounds_and_getting_better_does_not():
    story = [("drowsy", "notice", 10, 100), ("drowsy", "warning", 100, 200), ("drowsy", "notice", 200, 300)]
    assert onsets(beeps(300, story)) == [10, 100]


def test_a_critical_alert_cuts_in_and_a_notice_waits_its_turn():
    timeline = beeps(9, [("drowsy", "warning", 5, 9), ("sleep", "critical", 5.24, 6), ("break_due", "notice", 5.5, 9)])
    assert timeline[1:3] == [(5, 0.2), (5.24, 0.1)]
    assert timeline[-1] == (6.04, 0.3)


def test_status_alone_starts_and_stops_the_sound():
    timeline = beeps(20, [("sleep", "critical", 0, 9.5)], monitor=[(5, 20)], topics=["status"])
    assert timeline[1] == (5, 0.1)
    assert 9.5 < timeline[-1][0] < 11


def test_an_alert_that_clears_at_once_is_still_heard():
    sounder = Sounder(0.0, snooze_s=300)
    sounder.hear(alert("microsleep", "warning", 5), 5.0)
    sounder.hear(alert("microsleep", "warning", 5, active=False), 5.0)
    assert sounder.is_on(5.0)


def test_a_monitor_that_dies_during_a_warning_gets_its_own_sound_and_a_chirp_on_return():
    timeline = beeps(1100, [("distraction", "warning", 5, 1000)], monitor=[(0, 6.5), (1050, 1100)])
    assert [round(start) for start, length in timeline if length > 0.5] == [9, 10, 309, 310, 909, 910]
    assert all(length > 0.5 for start, length in timeline if 9 <= start < 1050)
    assert timeline[-1] == (1050, 0.06)


def unbroken_until(timeline, start):
    """When the rapid beeps that sound at `start` first pause or change."""
    for at, length in timeline:
        if start < at + length and at - start < 0.1 and length < 0.25:
            start = at + length
    return start


@pytest.mark.parametrize(
    ("kind", "level", "rapid_from"),
    [("sleep", "critical", 100), ("distraction", "critical", 100), ("microsleep", "warning", 104)],
)
@pytest.mark.parametrize("before", [[(0, 99)], [(0, 2), (8, 33), (40, 92), (99, 100)]], ids=["steady", "dropouts"])
def test_a_dead_monitors_alarm_is_held_for_a_minute_and_then_it_is_said_to_be_offline(kind, level, rapid_from, before):
    timeline = beeps(170, [(kind, level, 100, 1e9)], presses=[97], monitor=[*before, (99, 101.5)])
    end = unbroken_until(timeline, rapid_from)
    assert 161 <= end < 161.5
    assert [(at - end, length) for at, length in timeline if at > end] == [
        (pytest.approx(0, abs=0.05), 1.0),
        (pytest.approx(1.4, abs=0.05), 1.0),
    ]


def test_a_held_alarm_goes_on_growing():
    story = [("sleep", "critical", 5, 30)]
    held, raised = (beeps(30, story, monitor=[(0, end)]) for end in (6.5, 30))
    assert held == raised


def test_the_button_ends_a_held_alarm_whoever_was_in_the_seat_and_snoozes_nothing():
    story = [("sleep", "critical", 5, 7), ("drowsy", "warning", 40, 45)]
    timeline = beeps(45, story, presses=[20], monitor=[(0, 6.5), (30, 45)], more=gone(lambda _: 100, back_at=0))
    assert unbroken_until(timeline, 5) == pytest.approx(20, abs=0.1)
    assert [length for at, length in timeline if at > 20.1] == [1.0, 0.06, 0.2, 0.2, 0.2]


def test_an_alarm_that_the_button_has_ended_is_not_held():
    timeline = beeps(40, ASLEEP, presses=[20], monitor=[(0, 30)], more=gone())
    assert [each for each in timeline if each[0] >= 20] == [(20, 0.06), (32, 1.0), (33.4, 1.0)]


@pytest.mark.parametrize("back_at", [8, 15], ids=["within 3 s", "later"])
@pytest.mark.parametrize(
    ("alerts", "fields", "end"),
    [
        ([], lambda _: {"eyes": "unknown"}, 66),
        ([], lambda now: {"eyes": "open" if round(now) % 2 else "closed"}, 66),
        ([], lambda _: {"eyes": "open", "eyes_plainly_open": False}, 66),
        ([], lambda now: {"eyes": "open" if now >= 20 else "unknown"}, 21),
        ([], lambda now: {"controls": {"parked": now >= 20}}, 20),
        ([("camera_fault", "warning", 16, 20)], lambda _: {}, 66),
        ([("microsleep", "warning", 20, 25)], lambda _: {}, 25),
        ([("microsleep", "warning", 20, 70), ("sleep", "critical", 22, 70)], lambda _: {}, 70),
    ],
    ids=[
        "unseen",
        "glimpses",
        "low lids",
        "awake",
        "parked",
        "another alert cleared",
        "its warning cleared",
        "its own alarm",
    ],
)
def test_a_restarted_monitor_ends_a_held_alarm_only_by_what_it_sees(back_at, alerts, fields, end):
    def more(now):
        return {"seq": round(now - back_at), **fields(now)} if now >= back_at else {"seq": 100}

    timeline = beeps(75, [("unresponsive", "critical", 5, 7), *alerts], monitor=[(0, 6.5), (back_at, 75)], more=more)
    assert unbroken_until(timeline, 5) == pytest.approx(end + 0.2, abs=0.3)
    assert timeline[-1][0] < end + 0.5


def test_the_button_does_not_end_a_held_alarm_while_the_restarted_monitor_sees_shut_eyes():
    story = [("sleep", "critical", 5, 7), ("microsleep", "warning", 20, 30)]
    assert unbroken_until(beeps(30, story, presses=[21], monitor=[(0, 6.5), (15, 30)]), 5) > 29.9


def test_a_slow_boot_is_waited_for_but_a_monitor_that_never_starts_is_not():
    assert onsets(beeps(60, monitor=[(15, 60)])) == []
    assert onsets(beeps(60, monitor=[])) == [20]


def test_the_button_snoozes_all_but_a_critical_alert():
    story = [("distraction", "warning", 10, 30), ("sleep", "critical", 50, 51), ("drowsy", "warning", 100, 400)]
    timeline = beeps(390, story, presses=[13.5])
    assert (13.5, 0.06) in timeline
    assert onsets(timeline) == [10, 12, 14, 50, 314]


def test_a_press_during_a_critical_alert_does_nothing():
    story = [("sleep", "critical", 10, 15), ("drowsy", "warning", 20, 30)]
    assert beeps(30, story, presses=[12]) == beeps(30, story)


def test_a_snooze_never_quiets_a_closure():
    story = [("microsleep", "warning", 20, 23)]
    assert onsets(beeps(30, story, presses=[10])) == [10, 20, 22]
    assert beeps(30, story, presses=[21]) == beeps(30, story)


def test_the_alarm_grows_until_the_driver_responds_and_begins_anew_the_next_time():
    story = [("sleep", "critical", 10, 30), ("unresponsive", "critical", 13, 30), ("sleep", "critical", 40, 45)]
    timeline = beeps(50, story)

    def rate_and_share(start):
        lengths = [length for at, length in timeline if start <= at < start + 2.4]
        return len(lengths), sum(lengths)

    first, second, third, again = map(rate_and_share, (10, 14, 20, 40))
    assert first[0] < second[0] < third[0]
    assert first[1] < second[1] < third[1]
    assert again == first


ASLEEP = [("microsleep", "warning", 8, 200), ("sleep", "critical", 10, 200), ("unresponsive", "critical", 25, 200)]


def gone(speed_kmh=lambda _: "no vehicle", back_at=1e9):
    """A driver whose face is last seen at 10 s. A speed of None is a lost signal."""

    def more(now):
        speed = speed_kmh(now)
        vehicle = None if speed == "no vehicle" else {"speed_kmh": speed, "moving": speed is None or speed >= 10}
        return {"face_unseen_s": max(0, now - 10) if now < back_at else 0, "vehicle": vehicle}

    return more


@pytest.mark.parametrize("speed_kmh", ["no vehicle", 0, 1, None])
def test_the_button_ends_the_alarm_once_the_seat_is_empty(speed_kmh):
    assert beeps(60, ASLEEP, presses=[20], more=gone(lambda _: speed_kmh))[-1] == (20, 0.06)


@pytest.mark.parametrize(
    ("press_at", "more"),
    [
        (12, gone()),
        (20, gone(back_at=0)),
        (20, gone(lambda _: 80)),
        (20, gone(lambda _: 5)),
        (20, gone(lambda now: 80 if now < 15 else None)),
        (20, lambda _: {}),
    ],
    ids=["slumping onto it", "in the seat", "moving", "crawling", "in a tunnel", "an older monitor"],
)
def test_the_button_does_not_end_the_alarm_of_a_driver_who_may_be_there(press_at, more):
    assert beeps(40, ASLEEP, presses=[press_at], more=more) == beeps(40, ASLEEP, more=more)


@pytest.mark.parametrize("more", [gone(back_at=40), gone(lambda now: 0 if now < 40 else 6)], ids=["face", "rolls"])
def test_an_ended_alarm_comes_back_with_the_face_or_when_the_vehicle_moves(more):
    timeline = beeps(60, ASLEEP, presses=[20], more=more)
    assert next(start for start, _ in timeline if start > 20) == 40
    assert timeline[-1][0] > 59


def test_ending_an_alarm_quiets_neither_the_next_one_nor_a_warning():
    story = [("sleep", "critical", 10, 30), ("camera_fault", "warning", 35, 40), ("sleep", "critical", 50, 55)]
    assert onsets(beeps(60, story, presses=[20], more=gone())) == [10, 35, 50]


def test_a_mistake_in_the_monitors_config_has_its_own_sound_which_an_alarm_cuts_into():
    def more(_):
        return {"problems": [config_problem("line 3", "defaults")]}

    timeline = beeps(1000, more=more)
    assert [length for _, length in timeline[:4]] == [0.5] * 4
    assert onsets(timeline) == [300, 900]
    assert (1.4, 0.1) in beeps(5, [("sleep", "critical", 1.4, 5)], more=more)
    assert beeps(30, more=lambda _: {"problems": ["The disk is full"]}) == [(0, 0.06)]


def test_a_mistake_in_the_buzzers_own_config_sounds_with_no_monitor():
    sounder = Sounder(0.0, snooze_s=300, config_mistake=True)
    assert sum(sounder.is_on(step / 50 + 1e-6) for step in range(500)) == pytest.approx(4 * 25, abs=4)


JUNK = st.none() | st.integers() | st.sampled_from(["sleep", "critical", "notice", ""]) | st.lists(st.none())
FIELDS = st.dictionaries(st.sampled_from(["kind", "level", "active", "since"]), JUNK)


@given(st.lists(st.tuples(st.sampled_from(["alert", "status"]), FIELDS, JUNK | st.lists(FIELDS | JUNK))))
def test_whatever_was_heard_a_clear_status_ends_the_sound(messages):
    sounder = Sounder(0.0, snooze_s=300)
    for topic, fields, alerts in messages:
        sounder.hear({"topic": topic, "alerts": alerts, **fields}, 1.0)
    sounder.hear({"topic": "status", "alerts": []}, 1.0)
    assert not any(sounder.is_on(2.5 + step / 50) for step in range(70))


@pytest.mark.parametrize("eyes_shut", [False, True])
def test_a_snooze_does_not_quiet_the_warning_for_eyes_that_read_shut(eyes_shut):
    sounder = Sounder(0.0, snooze_s=300)
    sounder.snooze(1.0)
    sounder.hear(alert("distraction", "warning", 5.0) | {"eyes_shut": eyes_shut}, 5.0)
    assert sounder.is_on(5.01) == eyes_shut
