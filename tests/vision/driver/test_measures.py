"""The ratio and the eye network, when they agree and when they do not."""

import math

import pytest

from tests.vision.driver.drives import OPEN, SHUT, Drive, awake, between, near
from vision.observation import Lids


def test_a_sleeper_whose_ratio_follows_the_rim_is_woken_from_a_fresh_start():
    drive = Drive(0.32, 0.2).shows(1, network=OPEN).shows(3.5, lids=0, network=SHUT)
    assert drive.alerts == {"microsleep": 2, "sleep": 4}
    last = drive.of("sample")[-1]
    assert last["shut"] > 0.75 and last["ear"] == pytest.approx(0.2, abs=0.02)


def test_narrow_eyes_that_the_ratio_reads_as_shut_are_learned_as_open():
    drive = awake(Drive(0.07, 0.04), network=Lids(-3.0, 0.12))
    assert (drive.alerts, len(drive.of("blink"))) == ({}, 5)
    assert drive.calibration.open_ear == pytest.approx(0.07, abs=0.005)
    assert drive.shows(1.5, lids=0, network=SHUT).alerts == {"microsleep": near(21)}


def test_no_open_level_is_learned_from_eyes_that_the_network_calls_shut():
    drive = Drive(0.23).shows(15, network=SHUT)
    assert drive.alerts["sleep"] == 3
    assert drive.calibration.calibrating and drive.calibration.open_ear == 0.28


def test_a_network_that_has_not_seen_this_drivers_blinks_is_outvoted():
    blind = Lids(-3.0, 0.27)
    drive = awake(Drive(), 40, network=blind, blink=blind)
    assert drive.shows(2, lids=0, network=blind).alerts == {"microsleep": near(41)}


@pytest.mark.parametrize("unreadable", [Lids(0.3, 0.1), Lids(-2.0, 0.2, seen=0.05, in_view=0.05)])
def test_eyes_that_no_measure_can_vouch_for_are_unknown_and_the_driver_is_told(unreadable):
    drive = awake(Drive()).shows(8, network=unreadable)
    last = drive.of("sample")[-1]
    assert (last["eyes"], last["shut"], drive.active) == ("unknown", None, {"eyes_not_visible": "warning"})
    assert awake(drive, 4).active == {}


def test_a_cover_that_passes_does_not_restart_the_clock_on_low_lids():
    low = {"lids": 0.45, "network": Lids(-2.5, 0.126)}
    drive = awake(Drive()).shows(8, **low).shows(0.5, network=Lids(0, 0.02, 0.05, 0.05)).shows(5, **low)
    assert drive.alerts == {"sleep": near(32.5)}


def test_in_a_small_dark_picture_the_ratio_is_believed_over_a_network_that_sees_only_noise():
    drive = Drive().shows(20, network=Lids(2.0, 0.02, seen=0.15))
    assert (drive.alerts, drive.of("sample")[-1]["eyes"]) == ({}, "open")


def test_a_glance_down_with_the_eyes_alone_is_a_distraction_though_the_ratio_reads_shut():
    drive = awake(Drive()).shows(4, lids=0.12, network=Lids(-1.5, 0.08))
    assert drive.alerts == {"distraction": between(23, 24)}


@pytest.mark.parametrize(
    ("look", "alerts"),
    [
        ({"eyes_yaw_deg": 28}, {"distraction": near(23.5)}),
        ({"eyes_pitch_deg": 24}, {"distraction": near(23)}),
        ({"yaw": 20, "eyes_yaw_deg": 15}, {"distraction": near(23.5)}),
        ({"yaw": 35, "eyes_yaw_deg": -25}, {}),
    ],
)
def test_the_look_is_the_heads_direction_plus_the_eyes(look, alerts):
    assert Drive().drives(20).shows(5, **look).alerts == alerts


@pytest.mark.parametrize("depth", [0.3, 0.45])
def test_blinks_that_the_ratio_follows_only_part_of_the_way_are_counted(depth):
    drive = Drive(0.32, 0.0)
    for _ in range(10):
        drive.shows(3).shows(1 / 30, 1 - depth / 2).shows(0.1, 1 - depth).shows(1 / 30, 1 - depth / 2)
    assert (len(drive.shows(1).of("blink")), drive.alerts) == (10, {})


def test_the_same_dip_is_no_blink_in_a_driver_whose_blinks_are_deep():
    drive = Drive().drives(40).shows(0.15, lids=0.65).shows(1)
    assert len(drive.of("blink")) == 10


def test_noise_is_no_blink():
    assert Drive().drives(20).shows(60, noise=0.02).of("blink")[5:] == []


def test_a_yawn_is_one_yawn_through_a_gap_in_tracking():
    drive = Drive().drives(20).shows(2, mouth=0.8).unseen(0.4).shows(2, mouth=0.8).drives(4)
    assert [(yawn["start"], yawn["duration"]) for yawn in drive.of("yawn")] == [(20, near(4.4))]


def test_a_yawn_of_two_seconds_that_is_wide_for_under_one_is_counted():
    drive = Drive().drives(20).shows(0.6, mouth=0.38).shows(0.9, mouth=0.6).shows(0.5, mouth=0.38).drives(4)
    assert [yawn["duration"] for yawn in drive.of("yawn")] == [near(2)]


@pytest.mark.parametrize(
    ("mouth", "smile", "first"),
    [
        (0.25, 0, ("microsleep", 1)),
        (0.48, 0, ("microsleep", 1)),
        (0.3, 0.9, ("distraction", 2)),
        (0.8, 0, ("sleep", 3)),
    ],
)
def test_a_yawn_or_a_laugh_delays_the_alarm_and_parted_lips_do_not(mouth, smile, first):
    """The ratio is too high for the guard's `microsleep`."""
    face = {"mouth": mouth, "smile": smile}
    drive = awake(Drive()).shows(0.5, network=OPEN, **face).shows(4, 0.3, network=SHUT, **face)
    assert min(drive.alerts.items(), key=lambda alert: alert[1]) == (first[0], near(20.5 + first[1]))


def test_singing_is_no_yawn():
    drive = Drive(fps=15).drives(20)
    for frame in range(150):
        drive.shows(1 / 15, mouth=0.42 + 0.1 * math.sin(frame / 2.5), pitch=3 * math.sin(frame / 3))
    assert drive.drives(4).of("yawn") == []


def test_a_blink_at_the_end_of_a_doubtful_look_down_does_not_make_all_of_it_a_microsleep():
    drive = awake(Drive()).shows(1.2, 0.25, pitch=10, network=Lids(0.0, 0.07)).shows(0.15, 0, network=SHUT)
    assert awake(drive, 4).alerts == {}
