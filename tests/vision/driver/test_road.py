"""Where simulated drivers look, and which direction is learned as the road."""

import json
import math

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.vision.driver.drives import OPEN, SHUT, Car, Drive, awake, between, near

_SIDES = st.sampled_from([-1, 1])


def holds(drive, seconds, blinks=True, **look):
    for _ in range(round(seconds / 4)):
        drive.shows(3.8, network=OPEN, **look).shows(0.2, *[0] * blinks, network=SHUT if blinks else OPEN, **look)
    return drive


def scans(drive, seconds, side=1):
    """With a glance at a mirror every 8 s."""
    for _ in range(round(seconds / 8)):
        holds(drive, 4).shows(3.2, network=OPEN).shows(0.8, yaw=45 * side, network=OPEN)
    return holds(drive, 4)


def settled(**options):
    return awake(Drive(fps=5, **options), 32)


def cleared_at(drive):
    return [each["t"] for each in drive.of("alert") if each["kind"] == "distraction" and not each["active"]]


@pytest.mark.parametrize(
    ("look", "zone"),
    [
        ({}, "road"),
        ({"yaw": 45}, "side"),
        ({"eyes_yaw_deg": -30}, "side"),
        ({"pitch": 30}, "down"),
        ({"eyes_pitch_deg": 25}, "down"),
        ({"pitch": -25, "eyes_pitch_deg": -15}, "up"),
        ({"yaw": 25, "eyes_yaw_deg": -22}, "road"),
    ],
)
def test_the_zone_of_head_and_eyes_together_is_in_each_sample_and_in_the_alert(look, zone):
    drive = awake(Drive(fps=10, camera_deg=15), 12).shows(5, network=OPEN, **look)
    assert {each["look"] for each in drive.of("sample")[-40:]} == {zone}
    assert [each["look"] for each in drive.of("alert") + drive.of("status")[-1]["alerts"]] == [zone] * 2 * (
        zone != "road"
    )


@pytest.mark.parametrize(("other_yaw", "warned_after_s"), [(-60, 10), (40, 3.5)])
def test_looking_left_and_right_in_turn_is_not_one_long_look(other_yaw, warned_after_s):
    drive = awake(Drive(fps=15), 12)
    for _ in range(2):
        drive.shows(3, yaw=60, network=OPEN).shows(3, yaw=other_yaw, network=OPEN)
    assert drive.alerts["distraction"] == near(12 + warned_after_s)


@pytest.mark.parametrize("fps", [15, 30])
@pytest.mark.parametrize(("other_yaw", "warned"), [(-60, False), (60, True)])
def test_a_glimpse_of_the_road_neither_hides_a_sweep_to_the_other_side_nor_ends_a_look(other_yaw, warned, fps):
    drive = awake(Drive(fps=fps), 12).shows(3, yaw=60, network=OPEN).shows(0.2, network=OPEN)
    assert ("distraction" in drive.shows(3, yaw=other_yaw, network=OPEN).alerts) == warned


def test_eyes_that_are_shut_or_unseen_are_never_said_to_be_on_the_road():
    assert awake(Drive(fps=10), 12).shows(2, 0, network=SHUT).of("sample")[-1]["look"] is None
    assert awake(Drive(fps=10), 12).unseen(2).of("sample")[-1]["look"] is None


@settings(max_examples=40)
@given(
    st.floats(-math.pi, math.pi), st.floats(1, 1.8), st.floats(0.2, 1), st.sampled_from([0, 0.7]), st.integers(-25, 25)
)
@example(math.atan2(18 / 22, 25 / 32), 1.13, 1, 0, 0)
def test_the_zones_have_no_hole(way, far, head_share, mouth, camera_deg):
    """In any direction, with the head or the eyes, and with the mouth hanging open."""
    aside, down = far * 32 * math.cos(way), far * math.sin(way) * (22 if way > 0 else 32)
    eyes_yaw, eyes_pitch = (min(max(each * (1 - head_share), -25), 25) for each in (aside, down))
    look = {"yaw": aside - eyes_yaw, "pitch": down - eyes_pitch, "eyes_yaw_deg": eyes_yaw, "eyes_pitch_deg": eyes_pitch}
    drive = holds(awake(Drive(fps=5, camera_deg=camera_deg), 12), 12, mouth=mouth, **look)
    assert drive.alerts["distraction"] == between(15, 17) and cleared_at(drive) == []


@settings(max_examples=6)
@given(
    _SIDES, st.sampled_from([(25, 18), (35, 0), (50, 0), (0, 25)]), st.integers(60, 330), st.booleans(), st.booleans()
)
@example(1, (25, 18), 160, True, False)
def test_a_held_look_is_not_learned_and_the_road_is_silent_after_it(side, angles, length_s, blinks, speed_known):
    drive = settled(vehicle=Car(80 if speed_known else None))
    holds(drive, length_s, blinks, yaw=side * angles[0], pitch=angles[1])
    # With blinks, a stare of four minutes is taken for a camera that was turned.
    assert all(blinks and t > 32 + 240 for t in cleared_at(drive))
    assert cleared_at(drive) or "critical" in drive.active.values()
    heard = len(holds(drive, 8).of("alert"))
    assert (drive.active, len(holds(drive, 12).of("alert"))) == ({}, heard)


def test_a_phone_is_not_learned_from_a_driver_who_glances_up_from_it():
    drive = settled()
    for _ in range(70):
        holds(drive, 4, pitch=25).shows(0.8, network=OPEN)
    assert drive.calibration.road.ahead.pitch == 0


@settings(max_examples=4)
@given(_SIDES, st.integers(30, 50))
def test_a_camera_that_was_turned_is_learned_from_a_driver_who_checks_mirrors(side, turn_deg):
    drive = settled()
    drive.camera_deg = side * turn_deg
    assert scans(drive, 72, side).active == {}
    assert "distraction" in holds(drive, 8, yaw=-drive.camera_deg).active


@pytest.mark.parametrize("kmh", [0, 15])
def test_the_road_is_not_learned_in_slow_traffic(kmh):
    drive = holds(Drive(fps=5, vehicle=(car := Car(kmh))), 100, yaw=40)
    car.kmh = 60
    assert awake(drive, 32).alerts == {}
    car.kmh = kmh
    assert scans(holds(drive, 260, yaw=40), 8).calibration.road.ahead.yaw == 0


def test_a_direction_that_no_mounted_camera_allows_is_never_the_road():
    assert "critical" in holds(settled(), 280, yaw=70).active.values()


def test_the_stored_road_protects_the_next_drive_from_its_first_second():
    stored = json.loads(json.dumps(settled(camera_deg=20).calibration.snapshot()))
    assert holds(Drive(fps=5, camera_deg=20), 8, pitch=28).alerts == {}
    drive = holds(Drive(fps=5, camera_deg=20, stored=stored), 100, pitch=28)
    assert (drive.alerts["distraction"], drive.active) == (between(3, 3.6), {"distraction": "critical"})
    assert holds(drive, 4).active == {}


def test_a_stored_road_gives_way_when_the_camera_was_mounted_anew():
    drive = scans(Drive(fps=5, camera_deg=-10, stored=settled(camera_deg=35).calibration.snapshot()), 48, -1)
    assert (drive.active, {each["level"] for each in drive.of("alert")}) == ({}, {"warning"})


@pytest.mark.parametrize("junk", [math.nan, 1e9, "left", None, 80.0])
def test_a_stored_road_that_cannot_be_one_is_ignored(junk):
    stored = settled().calibration.snapshot() | {"road_yaw_deg": junk}
    assert awake(Drive(fps=5, camera_deg=35, stored=stored), 12).alerts == {}


def test_a_driver_who_gets_the_seat_back_is_not_learned_anew():
    drive = holds(holds(settled(), 8, person=1, yaw=-20), 8, yaw=45)
    assert drive.alerts["distraction"] == between(43.5, 44.1) and not drive.of("status")[-1]["calibrating"]
