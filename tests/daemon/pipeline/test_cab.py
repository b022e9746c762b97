"""The cab's controls, as stories of a driver, through the whole pure pipeline."""

import copy

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from alerts.report import drive as report
from alerts.report.events import events_of
from tests.vision.driver.drives import CLOSURES, Car, Drive


def started(kmh=None):
    drive = Drive(fps=15, vehicle=Car(kmh))
    drive.cab, drive.car = drive.pipeline.cab, drive.pipeline._vehicle
    drive.cab.address = "somewhere"
    return drive.drives(12)


def controls(drive):
    drive.pipeline.tell_of_controls()
    return drive.of("status")[-1]["controls"]


def alarms(drive):
    return CLOSURES & drive.active.keys()


def changes(drive):
    return [(each["kind"], each["level"], each["t"]) for each in drive.of("alert") if each["active"]]


def test_a_snooze_runs_out_can_be_ended_and_is_refused_during_an_alarm():
    drive = started()
    assert drive.cab.snooze(True) == "done"
    assert controls(drive.drives(4))["snoozed_s"] == pytest.approx(296, abs=0.2)
    assert drive.cab.snooze(False) == "done"
    drive.shows(1.5, lids=0)
    assert (drive.cab.snooze(True), controls(drive)["snoozed_s"]) == ("alarm", 0)


def test_the_volume_has_a_floor():
    drive = started()
    drive.cab.set_volume(0.0)
    assert controls(drive)["volume"] == 0.3


def fallen_out_of_sight(kmh=None):
    drive = started(kmh).shows(1.5, lids=0).unseen(6)
    assert "sleep" in alarms(drive)
    return drive


def test_parking_ends_the_alarm_of_an_empty_seat_and_still_says_that_nobody_is_seen():
    drive = fallen_out_of_sight()
    assert controls(drive)["seat_empty"]
    assert drive.cab.park() == "done"
    assert controls(drive)["parked"]
    assert drive.unseen(5).active == {"eyes_not_visible": "warning"}


@pytest.mark.parametrize("cause", ["face", "wheels", "camera"])
def test_parking_lapses_at_once(cause):
    drive = fallen_out_of_sight()
    drive.cab.park()
    drive.unseen(1)
    if cause == "face":
        drive.shows(0.2, lids=0)
    else:
        drive.car.kmh = 3 if cause == "wheels" else None
        drive.pipeline.surroundings.camera_fault = "No picture" if cause == "camera" else None
        drive.unseen(0.2)
    assert not controls(drive)["parked"]
    assert alarms(drive)


def test_parking_is_refused_with_someone_in_the_seat_at_speed_in_a_tunnel_or_with_a_dead_camera():
    assert started().shows(4, lids=0).cab.park() == "seated"
    assert started().shows(4, lids=0).unseen(2).cab.park() == "seated"
    drive = fallen_out_of_sight(80)
    assert drive.cab.park() == "moving"
    drive.car.kmh = None
    assert drive.unseen(10).cab.park() == "moving"
    drive = fallen_out_of_sight()
    drive.pipeline.surroundings.camera_fault = "No picture"
    assert drive.unseen(0.2).cab.park() == "seated"


def gets_out(drive):
    return drive.shows(1, yaw=60).unseen(12)


def test_a_driver_may_say_it_before_getting_out_but_not_long_before():
    assert "critical" in gets_out(started()).active.values()
    drive = started()
    assert drive.cab.park() == "done"
    assert (controls(drive)["leaving"], controls(drive)["parked"]) == (True, False)
    assert [kind for kind, *_ in changes(gets_out(drive))] == ["eyes_not_visible"]
    drive = started()
    drive.cab.park()
    assert "critical" in gets_out(drive.drives(32)).active.values()


def test_a_driver_who_said_it_and_then_falls_asleep_out_of_sight_gets_the_alarm():
    drive = started()
    drive.cab.park()
    assert "sleep" in alarms(drive.shows(0.7, lids=0).unseen(6))


def checked(shut_s, kmh=None, wait_s=1.0):
    drive = started(kmh)
    assert drive.cab.begin_check() == "done"
    return drive.shows(wait_s).shows(shut_s, lids=0).drives(4)


def incidents(drive):
    return events_of(report.Drive.of(drive.messages))


def test_the_check_sounds_as_a_real_alarm_does_and_counts_nowhere():
    drive = checked(4)
    assert changes(drive) == changes(started().shows(1).shows(4, lids=0).drives(4))
    assert [each["test"] for each in drive.of("alert")] == [True] * 4
    assert (drive.of("closure"), incidents(drive), drive.of("sample")[-1]["blink_number"] < 12) == ([], [], True)
    assert (drive.of("status")[-1]["closure_alarm_ago_s"], controls(drive)["last_alert"]) == (None, None)
    assert drive.pipeline.fatigue._alerts.temper({"outlook": "fine"}) == {"outlook": "fine"}
    # The next closure is real, and is a first one.
    last = drive.shows(1.5, lids=0).of("alert")[-1]
    assert (last["kind"], last["level"], last["test"]) == ("microsleep", "warning", False)


def test_eyes_that_open_at_the_first_beeps_may_try_again():
    drive = started()
    drive.cab.begin_check()
    assert incidents(drive.shows(1.4, lids=0).shows(2).shows(3.5, lids=0).drives(4)) == []


@pytest.mark.parametrize(("shut_s", "wait_s"), [(7, 1), (4, 11)])
def test_a_closure_that_is_too_long_or_too_late_is_real(shut_s, wait_s):
    drive = checked(shut_s, wait_s=wait_s)
    (incident,) = incidents(drive)
    assert (incident.level, incident.duration_s) == ("critical", pytest.approx(shut_s, abs=0.3))
    assert not any(each["test"] for each in drive.of("alert") if not each["active"])
    assert drive.of("status")[-1]["closure_alarm_ago_s"] < 4


def test_a_check_in_which_the_wheels_turn_the_face_goes_or_the_monitor_stops_is_real():
    def in_a_check():
        drive = started()
        drive.cab.begin_check()
        return drive.shows(3.5, lids=0)

    assert len(incidents(in_a_check())) == 1
    rolling = in_a_check()
    rolling.car.kmh = 4
    assert len(incidents(rolling.shows(0.3, lids=0).drives(4))) == 1
    assert len(incidents(in_a_check().unseen(4).drives(4))) == 1


def test_no_check_rating_or_change_of_driver_begins_while_moving_or_asleep():
    for drive, why in ((started(5), "moving"), (started().shows(0.8, lids=0), "alarm")):
        assert {drive.cab.begin_check(), drive.pipeline.rate_sleepiness(5), drive.cab.may_attend()} == {why}
        assert drive.of("sleepiness") == []


REQUESTS = {
    "snooze": lambda cab: cab.snooze(True),
    "park": lambda cab: cab.park(),
    "volume": lambda cab: cab.set_volume(0),
    "check": lambda cab: cab.begin_check(),
}


@pytest.fixture(scope="module")
def awake():
    return started()


@settings(max_examples=20)
@given(
    st.lists(st.tuples(st.integers(0, 7), st.sampled_from(sorted(REQUESTS))), min_size=1), st.sampled_from([None, 60])
)
def test_no_taps_take_anything_from_a_sleepers_alarm(awake, taps, kmh):
    heard = []
    for tapped in ([], taps):
        drive = copy.copy(awake)
        drive.messages = []
        drive.pipeline, drive._random = copy.deepcopy((awake.pipeline, awake._random))
        drive.pipeline._emit, drive.pipeline._vehicle.kmh = drive.messages.append, kmh
        for second in range(8):
            for _, name in (tap for tap in tapped if tap[0] == second):
                REQUESTS[name](drive.pipeline.cab)
            drive.shows(1, lids=second == 0)
        heard.append(list({(kind, level): t for kind, level, t in reversed(changes(drive))}.items()))
        assert [each["test"] for each in drive.of("status")[-1]["alerts"]] == [False] * 3
    assert sorted(heard[0]) == sorted(heard[1])


def test_that_was_wrong_marks_the_whole_closure_once_and_changes_nothing():
    told, untold = (started().shows(4, lids=0).drives(4) for _ in range(2))
    last = controls(told)["last_alert"]
    assert [told.pipeline.call_wrong(last["kind"], last["since"]) for _ in range(2)] == ["done"] * 2
    assert [each["kind"] for each in told.of("feedback")] == ["microsleep", "sleep"]
    assert controls(told)["last_alert"]["wrong"]
    assert changes(told.shows(1.5, lids=0).drives(4)) == changes(untold.shows(1.5, lids=0).drives(4))
    assert [each.wrong for each in incidents(told)] == [True, False, False]
    assert told.pipeline.call_wrong(last["kind"], last["since"]) == "late"


def test_it_is_offered_for_two_minutes_and_a_milder_alert_does_not_take_its_place():
    drive = started().shows(4, lids=0).drives(4).unseen(6, hidden="glare").drives(4)
    assert controls(drive)["last_alert"]["kind"] == "microsleep"
    drive.fps, drive._frames = 5, drive._frames // 3
    assert controls(drive.drives(112))["last_alert"] is None


def test_a_rating_stands_beside_the_monitors_own_view():
    drive = started()
    drive.pipeline.fatigue._forecast = {"outlook": "watch", "lapse_risk": 0.4, "blink_number": 120, "warn": False}
    assert drive.pipeline.rate_sleepiness(7) == "done"
    (rating,) = drive.of("sleepiness")
    assert {"kss": 7, "outlook": "watch", "lapse_risk": 0.4, "driving_s": 11}.items() <= rating.items()


def aims(drive, seconds, **shown):
    """With a page that keeps its Set-up view open."""
    for _ in range(seconds):
        drive.cab.set_up(True)
        drive.shows(1, **shown)
    return drive


def counted(drive):
    return {each.kind for each in report.Drive.of(drive.of("alert")).episodes}


def test_a_camera_that_is_being_aimed_sounds_as_ever_and_is_not_counted():
    drive = aims(started(), 12, yaw=35)
    assert changes(drive) == changes(started().shows(12, yaw=35)) and "unresponsive" in drive.active
    assert counted(aims(drive, 3)) == set()


def test_set_up_hides_no_sleep():
    assert {"microsleep", "sleep", "unresponsive"} <= counted(aims(started(), 8, lids=0))


def test_set_up_hides_nothing_in_a_moving_vehicle():
    drive = aims(started(80), 12, yaw=35)
    assert (drive.cab.set_up(True), counted(drive)) == ("moving", {"distraction", "unresponsive"})


def test_a_look_away_counts_once_the_page_has_gone():
    assert "unresponsive" in counted(aims(started(), 8, yaw=35).shows(4, yaw=35))


def test_a_page_that_is_left_open_marks_nothing_after_ten_minutes(monkeypatch):
    monkeypatch.setattr("daemon.pipeline.cab._LONGEST_AIMING_S", 3.0)
    assert "distraction" in counted(aims(started(), 8, yaw=35))


@pytest.mark.parametrize("shut_before_s", [0, 1.5])
def test_leaving_set_up_cancels_the_check(shut_before_s):
    drive = aims(started(), 1)
    drive.cab.begin_check()
    drive.shows(shut_before_s, lids=0).cab.set_up(False)
    assert "microsleep" in counted(drive.shows(1.5, lids=0).drives(3))
