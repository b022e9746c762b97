"""What must hold of the fitted filter and the policy together, whatever the weights. The drivers are simulated."""

import math
from itertools import cycle, islice

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.vision.driver.drives import CLOSURES, OPEN, SHUT, Car, Drive, awake
from vision.observation import Face, Lids, Observation

_FPS = st.sampled_from([10, 15])
_COVERED = Lids(0.0, 0.05, 0.05, 0.05)


def warned_by(drive):
    return min(drive.alerts.values(), default=math.inf)


@settings(max_examples=15)
@given(st.floats(0, 0.25), st.floats(0.5, 1.2), st.floats(0, 0.02), _FPS)
def test_a_few_seconds_of_weak_evidence_alarm_as_surely_as_one_of_strong(lids, log_odds, noise, fps):
    assert "microsleep" in awake(Drive(fps=fps), 12).shows(1.2, 0, network=SHUT).alerts
    weak = awake(Drive(fps=fps), 12).shows(4, lids, noise=noise, network=Lids(log_odds, 0.06))
    assert weak.active["sleep"] == "critical"


_NOT_WATCHING = {
    "shut": lambda drive, s: drive.shows(s, 0, network=SHUT),
    "barely shut": lambda drive, s: drive.shows(s, 0.2, network=Lids(0.2, 0.06)),
    "aside": lambda drive, s: drive.shows(s, yaw=45, network=OPEN),
    "down": lambda drive, s: drive.shows(s, 0.4, pitch=20, eyes_pitch_deg=20, network=Lids(-2, 0.1)),
    "covered": lambda drive, s: drive.shows(s, 0.5, network=_COVERED),
    "gone": lambda drive, s: drive.unseen(s),
}
_SPELL = st.tuples(st.sampled_from(list(_NOT_WATCHING)), st.sampled_from([0.4, 0.6, 1, 2]))


@settings(max_examples=30)
@given(st.lists(_SPELL, min_size=2, max_size=12), _FPS)
def test_time_without_open_eyes_on_the_road_adds_up_whichever_state_it_is_in(spells, fps):
    """Lids that may only be narrowed may stop the clock for a while. They never set it back."""
    drive, doubtful_s = awake(Drive(fps=fps), 12), 0
    for name, seconds in islice(cycle(spells), 40):
        if not drive.alerts:
            _NOT_WATCHING[name](drive, seconds)
            doubtful_s += seconds * (name == "barely shut")
    assert warned_by(drive) - 12 <= min(6 + doubtful_s, 13)


_NOT_OPEN = st.one_of(
    st.builds(dict, lids=st.floats(0, 0.2), network=st.builds(Lids, st.floats(-0.3, 3), st.floats(0, 0.06))),
    st.builds(dict, lids=st.floats(0, 1), network=st.just(_COVERED)),
)
_HEADS = st.sampled_from([{}, {"pitch": 25}, {"pitch": -25}, {"yaw": 35}, {"roll_deg": 25}, {"mouth": 0.6}])


@settings(max_examples=30)
@given(st.lists(st.tuples(st.floats(0.2, 3), _NOT_OPEN, _HEADS), min_size=2, max_size=6), _FPS)
def test_with_the_face_in_view_an_alarm_ends_only_on_evidence_of_open_eyes(spells, fps):
    drive = awake(Drive(fps=fps), 12).shows(1.4, 0, network=SHUT)
    for seconds, eyes, head in spells:
        drive.shows(seconds, **eyes, **head)
    assert "microsleep" in drive.alerts
    assert [alert for alert in drive.of("alert") if alert["kind"] in CLOSURES and not alert["active"]] == []
    assert not CLOSURES & awake(drive, 4).active.keys()


def _blinks(t):
    return {"lids": 0, "network": SHUT} if t % 2.4 > 2.2 else {}


def _talks(t):
    return {"mouth": 0.05 + 0.4 * math.sin(11 * t) ** 2}


def _turns_to_and_fro(t):
    return {"yaw": 45 + 12 * math.sin(4 * t)}


@settings(max_examples=15)
@given(st.sampled_from([_blinks, _talks, _turns_to_and_fro]), st.floats(38, 55), _FPS)
def test_a_driver_who_is_plainly_active_is_not_unresponsive(does, yaw, fps):
    drive = awake(Drive(fps=fps), 12)
    for frame in range(10 * fps):
        drive.shows(1 / fps, **{"yaw": yaw, "network": OPEN} | does(frame / fps))
    assert (drive.alerts.keys(), drive.active) == ({"distraction"}, {"distraction": "critical"})


@settings(max_examples=15)
@given(st.floats(0, 1), st.floats(-0.5, 0.7), st.floats(0, 0.19), _FPS, st.integers(8, 25))
def test_eyes_that_are_covered_while_the_head_stays_up_are_unseen_and_never_asleep(
    lids, log_odds, in_view, fps, length_s
):
    drive = awake(Drive(fps=fps), 12).shows(length_s, lids, network=Lids(log_odds, 0.02, in_view, in_view))
    assert (drive.alerts.keys(), drive.active) == ({"eyes_not_visible"}, {"eyes_not_visible": "warning"})
    assert "sleep" in awake(drive, 4).shows(3.3, lids=0, network=SHUT).active


@pytest.mark.parametrize("bad", [math.nan, math.inf, -1e300])
def test_a_number_that_is_no_measurement_is_an_unseen_frame_and_silences_nothing(bad):
    drive = awake(Drive(fps=10), 12)
    for ear, face in ((bad, None), (0.3, Face(bad, 0, 0)), (0.3, Face(0, 0, 0, lids=Lids(bad, 0.3)))):
        drive.pipeline.observe(Observation(11.95, ear, face))
    assert awake(drive, 4).shows(3.3, 0, network=SHUT).alerts.keys() == {"microsleep", "sleep"}


@settings(max_examples=15)
@given(st.floats(0.28, 0.5), st.floats(0, 13), st.integers(2, 8), st.integers(-30, 30), _FPS)
def test_a_squint_with_blinks_is_never_critical_and_sleep_after_it_is(lids, reads_down_deg, blinks, camera_deg, fps):
    drive = awake(Drive(fps=fps, camera_deg=camera_deg), 12)
    for _ in range(blinks):
        drive.shows(3.8, lids, eyes_pitch_deg=reads_down_deg, network=Lids(-2, 0.3 * lids)).shows(0.2, 0, network=SHUT)
    assert "critical" not in {alert["level"] for alert in drive.of("alert")}
    assert "sleep" in awake(drive, 4).shows(3.5, 0, network=SHUT).active


@settings(max_examples=15)
@given(st.sampled_from([-1, 1]), st.floats(35, 70), st.floats(0, 19), st.integers(5, 30), _FPS)
def test_a_look_at_a_junction_raises_nothing_and_the_same_look_at_speed_does(side, yaw, slow_kmh, length_s, fps):
    drive, look = awake(Drive(fps=fps, vehicle=(car := Car(50))), 12), {"yaw": side * yaw, "network": OPEN}
    for kmh, seconds in ((25, 2), (slow_kmh, length_s), (25, 2)):
        car.kmh = kmh
        drive.shows(seconds, **look)
    car.kmh = 50
    assert awake(drive, 4).alerts == {}
    assert drive.shows(4.5, **look).alerts.keys() == {"distraction"}
