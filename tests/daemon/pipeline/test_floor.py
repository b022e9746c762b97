"""The guard's promise holds through the whole pipeline, whatever came before and whatever the filter says."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daemon.config import Config
from daemon.failures import Failures
from daemon.fitting import InlineForecasting
from daemon.pipeline import Pipeline
from daemon.pipeline.fatigue import Fatigue
from tests.vision.driver.drives import CLOSURES, OPEN, SHUT, Car, Drive, awake, between, near
from vision.driver import Driver, DriverState
from vision.observation import Face, Lids

# A ratio of 0.14, where open is 0.30.
LOW = {"lids": 0.385, "network": Lids(-1.0, 0.12)}
LOW_RATIO = {"lids": 0.385}


def at_speed(network=True, **driver):
    drive = Drive(fps=10, vehicle=Car(100), **driver)
    return awake(drive, 12) if network else drive.drives(12)


def loudest(drive, kinds=CLOSURES):
    levels = {level for kind, level in drive.active.items() if kind in kinds}
    return "critical" if "critical" in levels else "warning" if levels else None


def choose_a_driver(drive):
    config, previous = Config(), drive.pipeline
    wiring = {"vehicle": previous._vehicle, "previous": previous, "failures": Failures(strict=True)}
    drive.pipeline = Pipeline(config, InlineForecasting(config.forecast), drive.messages.append, **wiring)
    drive.begin_anew()
    return drive


def move_the_camera(drive):
    drive.camera_moved_t = drive.t
    return drive


def renumber(drive):
    drive.person += 1
    return drive


def slow_down(drive, seconds, kmh):
    drive.pipeline._vehicle.kmh = kmh
    drive.shows(seconds, network=OPEN).pipeline._vehicle.kmh = 100
    return drive


# What can happen around a sleeper, and shows nothing of their eyes.
UPSETS = {
    "the face is renumbered": lambda drive, s: renumber(drive),
    "the camera moves": lambda drive, s: move_the_camera(drive),
    "a driver is chosen": lambda drive, s: choose_a_driver(drive),
    "the face is lost": lambda drive, s: drive.unseen(s),
    "a passenger is in the way": lambda drive, s: drive.unseen(s, hidden="blocked"),
    "frames stall": lambda drive, s: drive.stalls(s),
    "sunglasses": lambda drive, s: drive.unseen(s, Face(0, 0, 0, person=drive.person), "sunglasses"),
    "a hand": lambda drive, s: drive.shows(s, 0.5, network=Lids(0.0, 0.05, 0.05, 0.05)),
    "not a number": lambda drive, s: drive.shows(0.1, yaw=float("nan")),
    "low lids": lambda drive, s: drive.shows(s, **LOW),
    "low lids that blink": lambda drive, s: drive.shows(s, **LOW).shows(0.2, 0, network=SHUT).shows(0.3, **LOW),
    "talk with shut eyes": lambda drive, s: [
        drive.shows(s / 4, 0, mouth=each, network=SHUT) for each in (0.6, 0.1) * 2
    ],
}
EVENTS = UPSETS | {
    "blinks": lambda drive, s: awake(drive, max(s, 4)),
    "a stare": lambda drive, s: drive.shows(s, network=OPEN),
    "narrowed lids": lambda drive, s: [
        drive.shows(s / 2, 0.6, network=Lids(-3, 0.17)).shows(0.2, 0, network=SHUT) for _ in range(2)
    ],
    "a look aside": lambda drive, s: drive.shows(s, yaw=30, eyes_yaw_deg=20, network=OPEN),
    "a look down": lambda drive, s: drive.shows(s, 0.4, pitch=20, eyes_pitch_deg=20, network=Lids(-2, 0.1)),
    "a laugh": lambda drive, s: drive.shows(s, 0.2, mouth=0.55, smile=0.9, network=Lids(0, 0.06)),
    "a yawn": lambda drive, s: drive.shows(s, 0, mouth=0.8, network=SHUT),
    "a closure": lambda drive, s: drive.shows(s, 0, network=SHUT),
    "a stop": lambda drive, s: slow_down(drive, s, 0),
    "no speed signal": lambda drive, s: slow_down(drive, s, None),
    "a snooze": lambda drive, s: drive.pipeline.cab.snooze(True),
    '"I have parked"': lambda drive, s: drive.pipeline.cab.park(),
    "an alarm check": lambda drive, s: drive.pipeline.cab.begin_check(),
}
# Each way of sleeping, with the latest times of a warning and of the critical alarm.
SLEEPS = {
    "plain": ({"lids": 0, "network": SHUT}, 1.3, 3),
    "barely shut, lips parted": ({"lids": 0.1, "mouth": 0.4, "smile": 0.8, "network": Lids(1.5, 0.03)}, 1.3, 3),
    "bowed": ({"lids": 0.3, "pitch": 30, "network": Lids(1.5, 0.03)}, 2, 3),
    "turned": ({"lids": 0, "yaw": 50, "network": SHUT}, 2, 3),
    "gaping": ({"lids": 0, "mouth": 0.8, "network": SHUT}, 3, 3),
    "low": (LOW, 12, 12),
}


def spells_of(events, lengths_s):
    return st.lists(st.tuples(st.sampled_from(list(events)), st.sampled_from(lengths_s)), max_size=8)


@settings(max_examples=60)
@given(spells_of(EVENTS, [0.4, 1, 4, 11]), st.sampled_from(list(SLEEPS)), spells_of(UPSETS, [0.4, 2, 11]))
def test_after_any_history_sleep_sounds_in_time_and_only_open_eyes_end_it(history, sleep, upsets):
    drive, (asleep, warning_s, critical_s) = Drive(fps=10, vehicle=Car(100)), SLEEPS[sleep]
    drive.pipeline.cab.address = "somewhere"
    for name, seconds in history:
        EVENTS[name](drive, seconds)
    # The frame at the due time is the one after so many seconds' worth.
    drive.shows(warning_s + 0.1, **asleep)
    assert loudest(drive, CLOSURES if warning_s < 2 else {*CLOSURES, "distraction"})
    assert drive.shows(critical_s - warning_s, **asleep).active["sleep"] == "critical"
    for name, seconds in upsets:
        UPSETS[name](drive, seconds)
        assert drive.shows(0.1, **asleep).active["sleep"] == "critical"
    assert not loudest(awake(drive, 4))


@pytest.mark.parametrize("sleep", SLEEPS)
def test_a_filter_that_always_says_awake_holds_nothing_back(monkeypatch, sleep):
    monkeypatch.setattr(Driver, "update", lambda *_: DriverState("open", 0.3, still_s=0.0, look="road"))
    asleep, warning_s, critical_s = SLEEPS[sleep]
    drive = at_speed().shows(14, **asleep)
    assert (min(drive.alerts.values()), drive.alerts["sleep"]) == (near(12 + warning_s), near(12 + critical_s))
    assert [each["kind"] for each in drive.of("alert") if not each["active"]] == ["distraction"] * (warning_s == 2)


def test_the_warning_at_two_seconds_comes_in_slow_traffic_too_and_says_that_the_eyes_read_shut():
    drive = awake(Drive(fps=10, vehicle=Car(15)), 12).shows(2.5, 0.1, mouth=0.6, smile=0.9, network=Lids(1.5, 0.03))
    [alert] = drive.of("alert")
    assert [alert[key] for key in ("t", "kind", "text", "eyes_shut")] == [14, "distraction", "Eyes on the road", True]


def test_the_samples_and_the_closure_agree_with_an_alarm_that_only_the_guard_raised():
    drive = awake(at_speed().shows(2.5, 0.1, mouth=0.4, smile=0.8, network=Lids(1.5, 0.03)), 4)
    assert {each["eyes"] for each in drive.of("sample") if 13.3 <= each["t"] < 14.5} == {"closed"}
    assert [(each["start"], each["duration"]) for each in drive.of("closure")] == [(near(12), near(2.5))]


def test_low_lids_raise_sleep_after_two_minutes_with_no_blink():
    drive = at_speed().shows(125, network=OPEN).shows(13, **LOW)
    assert (drive.alerts["sleep"], drive.of("status")[-1]["eyes_plainly_open"]) == (between(140, 149), False)


@pytest.mark.parametrize("network", [True, False])
def test_lids_that_narrow_in_steps_are_not_learned_as_open(network):
    drive = at_speed(network)
    for share, seconds in ((1, 28), (0.75, 48), (0.5625, 48)):
        drive.open_ear = 0.3 * share
        awake(drive, seconds, Lids(-4, 0.28 * share)) if network else drive.drives(seconds)
    assert (loudest(drive), drive.calibration.open_ear) == (None, between(0.2, 0.3))
    drive.open_ear = 0.3
    assert drive.shows(12.1, **(LOW if network else LOW_RATIO)).active["sleep"] == "critical"


@pytest.mark.parametrize("low", [LOW, LOW_RATIO])
@pytest.mark.parametrize("upset", [renumber, lambda drive: drive.unseen(11)])
def test_a_low_lid_alarm_outlasts_a_new_number_and_a_face_out_of_view(upset, low):
    drive = upset(at_speed(low is LOW).shows(13, **low)).shows(20, **low)
    assert [each["active"] for each in drive.of("alert") if each["kind"] == "sleep"] == [True]


@pytest.mark.parametrize(
    ("slump", "within_s"), [({"lids": 0, "network": SHUT}, 3), ({"lids": 0.5, "network": Lids(-2, 0.13)}, 7)]
)
@pytest.mark.parametrize("known_after_s", [0, 12])
def test_a_slump_out_of_view_is_critical_though_the_camera_moved_before_it(slump, within_s, known_after_s):
    drive = at_speed()
    drive.camera_moved_t = None if known_after_s else 12
    awake(drive, 8).shows(0.3, pitch=30, **slump).unseen(3.7)
    drive.camera_moved_t = 12
    drive.unseen(10)
    assert min(each["t"] for each in drive.of("alert") if each["level"] == "critical") <= 20 + within_s
    assert (loudest(drive), drive.active["camera_fault"]) == ("critical", "warning")


@pytest.mark.parametrize(("open_ear", "shut_ear"), [(0.3, 0.135), (0.42, 0.16), (0.2, 0.03)])
def test_choosing_a_driver_just_before_the_eyes_shut_in_a_trace_does_not_delay_sleep(open_ear, shut_ear):
    drive = choose_a_driver(Drive(open_ear, shut_ear, fps=10).drives(40))
    assert drive.shows(0.5).shows(4, lids=0).alerts["sleep"] == between(3.3, 3.6)


@pytest.mark.parametrize(
    ("owner", "method", "part"),
    [
        (Fatigue, "add_frame", "forecast"),
        (Fatigue, "add_sample", "forecast"),
        (Fatigue, "see_alerts", "forecast"),
        (InlineForecasting, "submit", "forecast"),
        (InlineForecasting, "poll", "forecast"),
        (Car, "step", "vehicle signal"),
        (Car, "end_interval", "vehicle signal"),
        (Driver, "update", "state filter"),
    ],
)
def test_an_error_beside_the_alarm_is_reported_and_logged_once_and_the_alarm_goes_on(
    monkeypatch, caplog, owner, method, part
):
    drive, config = Drive(fps=10), Config(forecast={"interval_s": 2, "predictors": ["kalman"]})
    drive.pipeline = Pipeline(config, InlineForecasting(config.forecast), drive.messages.append, vehicle=Car(100))
    awake(drive, 4)
    monkeypatch.setattr(owner, method, lambda *_, **__: 1 / 0)
    assert awake(drive, 4).shows(3.5, 0, network=SHUT).alerts["sleep"] == near(11)
    assert not loudest(awake(drive, 4))
    [problem] = drive.of("status")[-1]["problems"]
    assert problem.startswith(f"An error in the {part} (ZeroDivisionError)")
    assert [each.exc_info[0] for each in caplog.records] == [ZeroDivisionError]


def test_the_filter_does_not_end_its_own_alarm_while_the_network_still_reads_shut(monkeypatch):
    behind_a_rim = {"lids": 0.65, "network": SHUT}
    drive = at_speed().shows(4, **behind_a_rim)
    monkeypatch.setattr(Driver, "update", lambda *_: DriverState("open", 0.3, still_s=0.0, look="road"))
    assert (loudest(drive.shows(5, **behind_a_rim)), loudest(awake(drive, 4))) == ("critical", None)
