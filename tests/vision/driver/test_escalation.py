"""Odd evidence must end in an alarm, not in silence."""

from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.vision.driver.drives import CLOSURES, SHUT, Car, Drive, awake, between, near
from vision.observation import Face, Lids


def first_critical(drive):
    return min((alert["t"] for alert in drive.of("alert") if alert["level"] == "critical"), default=None)


@pytest.mark.parametrize(("lids", "within_s"), [(0.25, 7), (0.35, 9), (0.45, 12.5), (0.55, 16.5)])
def test_lids_that_stay_low_with_no_blink_become_critical(lids, within_s):
    drive = Drive(fps=10).drives(20).shows(40, lids, noise=0.002)
    assert first_critical(drive) == between(23, 20 + within_s)
    assert "critical" in drive.active.values()
    assert not CLOSURES & drive.drives(4).active.keys()


def test_low_lids_that_go_on_blinking_are_awake():
    assert not CLOSURES & Drive().drives(20).drives(40, lids=0.55).alerts.keys()


@pytest.mark.parametrize("ear", [0.1, 0.135, 0.16])
def test_someone_asleep_from_the_first_second_is_not_learned_as_normal(ear):
    drive = Drive(ear).shows(30)
    assert first_critical(drive) <= 13
    assert drive.calibration.calibrating and "sleep" in drive.active


def test_narrow_eyes_that_blink_are_learned_with_no_alert():
    drive = Drive(0.135, 0.03).drives(40)
    assert (drive.alerts, drive.calibration.open_ear) == ({}, pytest.approx(0.135, abs=0.005))


def test_a_look_away_for_good_is_critical_three_seconds_after_its_warning_and_stays_so():
    drive = Drive().drives(40).shows(120, yaw=45)
    assert drive.alerts["distraction"] == near(43.5) and drive.alerts["unresponsive"] == near(46.5)
    assert drive.active["unresponsive"] == "critical"
    assert drive.drives(4).active == {}


def test_a_warning_for_many_glances_that_goes_unheeded_for_three_seconds_is_critical():
    drive = Drive().drives(20)
    for _ in range(4):
        drive.shows(2.4, yaw=45).shows(1)
    assert first_critical(drive.shows(4, yaw=45)) == near(drive.alerts["distraction"] + 3)


def test_glances_with_two_seconds_of_road_between_do_not_add_up():
    drive = Drive().drives(20)
    for _ in range(12):
        drive.shows(2.5, yaw=45).shows(2.3)
    assert drive.alerts == {}


def test_a_first_long_look_aside_is_not_learned_as_straight_ahead():
    drive = Drive(camera_deg=20).shows(1.2).shows(5, yaw=-70).drives(8)
    assert (drive.alerts, drive.active) == ({"distraction": near(4.7)}, {})


def test_a_driver_who_first_looked_elsewhere_gets_no_critical_alarm_for_looking_at_the_road():
    drive = Drive().shows(12, yaw=40).drives(20)
    assert (first_critical(drive), drive.active) == (None, {})


@pytest.mark.parametrize("fall", [{"pitch": 25}, {"pitch": -25}, {"roll_deg": 30}])
def test_falling_out_of_sight_with_shut_eyes_keeps_the_timers_running(fall):
    drive = Drive().drives(20).shows(0.1, lids=0).shows(0.1, lids=0, **fall).unseen(7)
    assert [drive.alerts[kind] for kind in ("microsleep", "sleep")] == [between(21, 21.8), between(23, 23.8)]
    assert drive.alerts["unresponsive"] == between(26, 26.8)


@pytest.mark.parametrize(("shut_s", "kind", "by_s"), [(0.2, "eyes_not_visible", 25.3), (0.8, "sleep", 23.1)])
def test_a_still_face_that_is_lost_in_a_blink_is_unseen_and_in_a_longer_closure_asleep(shut_s, kind, by_s):
    assert Drive().drives(20).shows(shut_s, lids=0).unseen(7).alerts[kind] <= by_s


def test_falling_out_of_sight_just_after_a_long_closure_is_sleep():
    drive = Drive().drives(20).shows(0.7, lids=0).shows(0.3).shows(0.2, pitch=15).unseen(4)
    assert drive.alerts["sleep"] == between(23, 24.6)


@pytest.mark.parametrize("going", [{"yaw": 22}, {"yaw": 22, "lids": 0}, {"pitch": 25}])
def test_a_face_that_is_lost_on_the_move_is_still_off_the_road(going):
    drive = Drive().drives(20).shows(0.3, **going).unseen(2).shows(0.05).unseen(6.5)
    assert (drive.alerts["distraction"], drive.alerts["unresponsive"]) == (between(23, 25.1), between(26, 28.1))
    assert "sleep" not in drive.alerts


def test_a_doubtful_face_halfway_back_does_not_end_a_look_away():
    drive = Drive().drives(20).shows(0.3, yaw=35).unseen(0.5).shows(4, yaw=20, network=Lids(-1, 0.15))
    assert drive.alerts == {"distraction": between(23, 24.5)}


def test_the_look_of_a_passenger_who_was_in_the_way_raises_nothing_but_that():
    drive = Drive(vehicle=Car(80)).drives(20).shows(2, yaw=40).unseen(10, hidden="blocked")
    assert [each["text"] for each in drive.of("alert")] == ["Can't see your face. Someone may be in the way"]


def test_a_hand_over_a_yawn_is_no_sleep_and_a_face_that_stays_away_is_told_of():
    assert Drive().drives(20).shows(1.5, mouth=0.8).shows(1, lids=0, mouth=0.8).unseen(2.5).drives(4).alerts == {}
    assert min(Drive().drives(20).shows(1, lids=0, mouth=0.8).unseen(6).alerts.values()) <= 26


def test_sunglasses_put_on_during_a_slow_blink_are_no_sleep():
    drive = Drive().drives(20).shows(0.4, lids=0).unseen(10, Face(0, 0, 0), "sunglasses")
    assert drive.alerts.keys() == {"eyes_not_visible"}


@pytest.mark.parametrize(("going", "bound_s"), [({"yaw": 40}, 20), ({"lids": 0, "pitch": 25}, 60)])
def test_an_empty_seat_ends_the_alarm_unless_the_vehicle_is_known_to_move(going, bound_s):
    for kmh, after in ((None, {"eyes_not_visible"}), (80, {"eyes_not_visible", "unresponsive"})):
        drive = Drive(fps=10, vehicle=Car(kmh)).drives(20).shows(0.4, **going).unseen(bound_s - 2)
        assert "unresponsive" in drive.active
        assert drive.unseen(5).active.keys() & {"eyes_not_visible", "unresponsive"} == after
        assert drive.of("status")[-1]["face_unseen_s"] == pytest.approx(bound_s + 3, abs=1.1)


def test_whoever_sits_down_long_after_a_sleeper_left_starts_afresh():
    drive = Drive(fps=10).drives(20).shows(0.5, lids=0).unseen(100)
    assert not CLOSURES & drive.shows(0.3, lids=0).shows(0.8).active.keys()
    assert drive.of("status")[-1]["closure_alarm_ago_s"] == pytest.approx(41, abs=1.1)


def test_another_face_is_calibrated_afresh():
    drive = Drive(0.36).drives(40)
    drive.open_ear = 0.2
    assert drive.shows(5, yaw=35, person=1).of("status")[-1]["calibrating"]
    assert drive.alerts == {}


@pytest.mark.parametrize(("fps", "told"), [(6, True), (9, True), (10, False), (30, False)])
def test_a_slow_frame_rate_is_a_problem(fps, told):
    problems = Drive(fps=fps).shows(6).of("status")[-1]["problems"]
    assert ["frames a second" in problem for problem in problems] == [True] * told


_SCENES = {
    "open_ear": st.floats(0.14, 0.42),
    "shut_share": st.floats(0.03, 0.5),
    "noise": st.floats(0, 0.03),
    "network": st.sampled_from([(None, None), (Lids(-4, 0.25), Lids(3, 0)), (Lids(-1, 0.12), Lids(1, 0.03))]),
    "fps": st.sampled_from([5, 10, 15, 30]),
    "camera_deg": st.floats(-35, 35),
    "kmh": st.sampled_from([None, 4, 8, 50, 120]),
    "awake_s": st.sampled_from([0, 4, 12, 40]),
    "head": st.sampled_from([{}, {"pitch": 30}, {"pitch": -35}, {"yaw": 45}, {"roll_deg": 30}, {"mouth": 0.6}]),
    "head_first": st.booleans(),
    "lost_after_s": st.sampled_from([0.2, 0.6, 2, 8, 15]),
    "flickers": st.booleans(),
    "blinded": st.sampled_from([False, False, False, True]),
}


@settings(max_examples=100)
@given(st.builds(SimpleNamespace, **_SCENES))
def test_fifteen_seconds_of_sleep_always_sound(scene):
    """Shut eyes read at most half of open, and 0.15 at most if they were never seen open."""
    shut_ear = min(scene.open_ear * scene.shut_share, 1 if scene.awake_s else 0.15)
    drive = Drive(scene.open_ear, shut_ear, scene.fps, scene.camera_deg, vehicle=Car(scene.kmh))
    noise, (opened, shut) = scene.noise * scene.open_ear, scene.network
    for _ in range(scene.awake_s // 4):
        drive.shows(2, noise=noise, network=opened).shows(0.2, 0, network=shut).shows(1.8, noise=noise, network=opened)
    if scene.blinded:
        assert drive.unseen(15, Face(scene.camera_deg, 0, 0), "sunglasses").active["eyes_not_visible"] == "warning"
        return
    asleep = {"lids": 0, "noise": noise, "network": shut}
    drive.shows(0.2, **asleep, **(scene.head if scene.head_first else {}))
    drive.shows(scene.lost_after_s - 0.2, **asleep, **scene.head)
    left_s = 15 - scene.lost_after_s
    while scene.flickers and left_s > 1:
        drive.unseen(0.8).shows(0.2, **asleep, **scene.head)
        left_s -= 1
    active = drive.unseen(left_s).active
    # A face that went within a blink's time, or in a turn, showed no sleep. Saying so is enough.
    at_once = scene.lost_after_s <= (0.6 if scene.head_first and scene.head else 0.2)
    # In slow traffic a turned head is no alert, and its eyes may be illegible.
    looks_about = "yaw" in scene.head and scene.kmh in (4, 8)
    assert "critical" in active.values() or ((at_once or looks_about) and "eyes_not_visible" in active)


@pytest.mark.parametrize("blinks", [True, False])
def test_a_squint_that_reads_as_a_look_down_is_critical_only_if_the_blinks_stop(blinks):
    drive, squint = awake(Drive(fps=15)), {"lids": 0.28, "eyes_pitch_deg": 13, "network": Lids(-2, 0.09)}
    for _ in range(5):
        drive.shows(3.8, **squint).shows(0.2, **({"lids": 0, "network": SHUT} if blinks else squint))
    assert (first_critical(drive) is None) == blinks
