"""Simulated drivers, as observations, through the whole pure pipeline."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.vision.driver.drives import CLOSURES, Drive, between, near
from vision.observation import Face, Lids, Observation


@pytest.mark.parametrize("fps", [10, 15, 30, 60])
def test_blinks_samples_and_timers_do_not_depend_on_the_frame_rate(fps):
    drive = Drive(fps=fps).drives(20).shows(7, lids=0)
    assert [(blink["start"], blink["duration"]) for blink in drive.of("blink")] == [(t, 0.2) for t in range(2, 20, 4)]
    assert [sample["t"] for sample in drive.of("sample")] == [step / 10 for step in range(270)]
    assert drive.alerts == {"microsleep": 21, "sleep": 23, "unresponsive": 26}
    assert drive.of("status")[-1]["fps"] == pytest.approx(fps, abs=0.5)


def test_a_driver_asleep_from_the_first_frame_is_woken_while_calibrating():
    drive = Drive().shows(4, lids=0)
    assert drive.alerts == {"microsleep": 1, "sleep": 3}
    assert drive.of("status")[-1]["calibrating"]


@pytest.mark.parametrize(("open_ear", "shut_ear"), [(0.17, 0.03), (0.4, 0.05), (0.3, 0.135), (0.2, 0.09)])
def test_narrow_wide_and_half_shutting_eyes_are_each_learned(open_ear, shut_ear):
    drive = Drive(open_ear, shut_ear).drives(60)
    assert (drive.alerts, drive.of("status")[-1]["calibrating"]) == ({}, False)
    assert (drive.calibration.open_ear, drive.calibration.shut_ear) == pytest.approx((open_ear, shut_ear), abs=0.015)
    assert drive.shows(3.5, lids=0).alerts == {"microsleep": near(61), "sleep": near(63)}


def test_lids_that_droop_over_minutes_are_not_learned_as_normal():
    drive = Drive().drives(120)
    for step in range(100):
        drive.drives(4, lids=1 - step / 200)
    assert drive.calibration.open_ear > 0.265
    assert "drowsy" in drive.alerts


def test_new_glasses_are_followed():
    drive = Drive().drives(120)
    drive.open_ear = 0.2
    assert drive.drives(120).calibration.open_ear == pytest.approx(0.2, abs=0.01)
    assert drive.alerts == {}


def test_a_new_driver_is_calibrated_afresh():
    drive = Drive(0.36).drives(60).unseen(30)
    drive.open_ear = 0.18
    assert drive.drives(4).of("status")[-1]["calibrating"]
    assert drive.drives(40).calibration.open_ear == pytest.approx(0.18, abs=0.01)
    assert drive.alerts.keys() == {"eyes_not_visible"}


def test_a_stored_calibration_serves_the_same_eyes_and_no_others():
    stored = Drive(0.3, 0.135).drives(60).calibration.snapshot()
    assert Drive(0.3, stored=stored).shows(12).calibration.shut_ear > 0.1
    assert Drive(0.2, stored=stored).shows(12).calibration.shut_ear == pytest.approx(0.04, abs=0.005)
    assert Drive(0.3, stored={"open_ear": "junk"}).shows(12).calibration.open_ear == pytest.approx(0.3, abs=0.005)


def test_a_lost_face_is_unknown_and_never_closed():
    drive = Drive().drives(20).shows(0.1, lids=0).unseen(12)
    assert {(sample["eyes"], sample["ear"]) for sample in drive.of("sample")[202:]} == {("unknown", None)}
    assert drive.alerts["eyes_not_visible"] == near(25.1)
    assert not {"microsleep", "sleep"} & drive.alerts.keys()


def test_a_wild_frame_or_a_lost_one_does_not_restart_the_clock():
    drive = Drive().drives(20).shows(0.7, lids=0).shows(1 / 30).shows(1, lids=0).unseen(0.3).shows(2, lids=0)
    assert drive.alerts == {"microsleep": 21, "sleep": 23}


def test_frames_that_stop_coming_do_not_stop_the_samples():
    drive = Drive().drives(4)
    drive.pipeline.advance(8)
    assert [(sample["t"], sample["eyes"]) for sample in drive.of("sample")[-1:]] == [(8, "unknown")]
    assert (len(drive.of("sample")), drive.of("status")[-1]["fps"]) == (81, 0)


def test_straight_ahead_is_learned_for_a_camera_off_to_one_side():
    drive = Drive(camera_deg=40).drives(20)
    assert drive.alerts == {}
    assert drive.shows(5, yaw=-40).alerts == {"distraction": near(23.5)}


@pytest.mark.parametrize("look", [{"lids": 0.3}, {"lids": 0.4, "pitch": 28}, {"lids": 0.25, "yaw": 45}])
def test_a_look_down_or_away_is_distraction_and_not_sleep(look):
    assert Drive().drives(20).shows(5, **look).drives(4).alerts == {"distraction": between(23, 24.5)}


@pytest.mark.parametrize(("lids", "to", "dip_s", "blinks"), [(1, 0, 0.6, 1), (0.55, 0, 0.2, 1), (0.55, 0.35, 0.6, 0)])
def test_from_lowered_lids_only_a_full_dip_is_a_blink(lids, to, dip_s, blinks):
    drive = Drive().drives(20).shows(1.5, lids).shows(dip_s, to).shows(0.5, lids)
    assert len(drive.of("blink")) - 5 == blinks


def test_doubt_does_not_last_and_a_bowed_sleeper_is_woken():
    assert Drive().drives(20).shows(7, lids=0, pitch=28).alerts["sleep"] == between(23, 24.5)


def test_a_head_that_drops_after_the_eyes_shut_stays_a_closure_even_out_of_sight():
    drive = Drive().drives(20).shows(0.5, lids=0).shows(0.3, lids=0, pitch=30).unseen(6)
    assert {kind: drive.alerts[kind] for kind in CLOSURES} == {"microsleep": 21, "sleep": 23, "unresponsive": 26}


def test_lids_that_shut_on_a_turning_head_are_off_the_road_at_the_least_and_sleep_if_they_last():
    drive = Drive().drives(20).shows(0.2, yaw=20).shows(7, lids=0, yaw=20)
    assert min(drive.alerts.values()) == between(21.2, 24.5)
    assert drive.alerts["sleep"] == between(23.2, 26.5)


def test_a_long_laugh_with_the_eyes_screwed_up_is_neither_sleep_nor_a_yawn_and_is_told_to_watch_the_road():
    drive = Drive().drives(20).shows(2.5, lids=0.1, mouth=0.55, smile=0.9).drives(4)
    assert (drive.alerts, drive.of("yawn")) == ({"distraction": 22}, [])


def test_talking_is_no_yawn():
    drive = Drive().drives(20)
    for _ in range(30):
        drive.shows(0.3, mouth=0.6).shows(0.15, mouth=0.1)
    assert drive.drives(4).of("yawn") == []


def test_eyes_shut_in_a_yawn_are_no_microsleep_but_three_seconds_is_sleep():
    drive = Drive().drives(20).shows(1, mouth=0.8).shows(2.5, lids=0, mouth=0.8).drives(4)
    assert [(yawn["start"], yawn["duration"]) for yawn in drive.of("yawn")] == [(20, near(3.5))]
    assert drive.alerts == {}
    assert drive.shows(3.5, lids=0, mouth=0.8).alerts == {"sleep": near(30.5)}


def test_eyes_that_never_blink_are_not_really_seen():
    drive = Drive().shows(130)
    assert drive.alerts == {"eyes_not_visible": between(123, 125)}
    assert drive.drives(8).of("status")[-1]["alerts"] == []


def test_an_empty_seat_for_a_quarter_of_an_hour_is_a_break():
    drive = Drive(fps=10).drives(40).unseen(890)
    assert drive.of("status")[-1]["driving_s"] == 40
    assert drive.unseen(15).of("status")[-1]["driving_s"] == 0


_FACES = st.none() | st.builds(
    Face,
    st.floats(-90, 90),
    st.floats(-60, 60),
    st.floats(0, 1.5),
    st.floats(0, 1),
    lids=st.none() | st.builds(Lids, st.floats(-9, 9), st.floats(0, 1), st.floats(0, 1)),
    person=st.integers(0, 1),
)


@given(st.lists(st.tuples(st.floats(0, 3), st.none() | st.floats(0, 2), _FACES), max_size=80))
def test_whatever_is_seen_messages_keep_their_order_and_unseen_eyes_are_never_closed(frames):
    drive, t = Drive(), 0.0
    for step_s, ear, face in frames:
        t += step_s
        drive.pipeline.observe(Observation(t, ear, face))
    times = [message["t"] for message in drive.messages]
    assert times == sorted(times)
    assert all((sample["ear"] is None) == (sample["eyes"] == "unknown") for sample in drive.of("sample"))


def test_tired_lids_that_sink_in_stages_are_not_taken_for_new_glasses():
    drive = Drive().drives(120).drives(60, lids=0.84).drives(60, lids=0.6)
    assert drive.calibration.open_ear > 0.265
