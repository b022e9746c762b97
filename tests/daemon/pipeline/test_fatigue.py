"""Made-up drivers through the whole pipeline."""

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from alerts.policy import Alert
from daemon.config import Config
from daemon.fitting import InlineForecasting
from daemon.pipeline.fatigue import Fatigue
from daemon.vehicle.state import VehicleState
from simulation.playback import FATIGUE_OR_CLOSURE, messages_of, raised
from tests.forecast.lapses.eyes import RESTED, openness, signed
from vision.driver import DriverState
from vision.driver.closures import Closure
from vision.observation import Observation

CONFIG = Config(forecast={"interval_s": 20, "predictors": ["dlm"]})
FPS = 15
LIDS = {
    "awake": openness,
    "slow": lambda t: openness(t, 0.25, 0.3),
    "nodding": lambda t: openness(t, 0.9),
    "asleep": lambda t: 0.0,
    "unseen": lambda t: None,
}


def drive(*spells):
    kinds = [kind for kind, seconds in spells for _ in range(seconds * FPS)]
    levels = ((n / FPS, LIDS[kind](n / FPS)) for n, kind in enumerate(kinds))
    return messages_of((Observation(t, None if lid is None else 0.05 + 0.25 * lid) for t, lid in levels), CONFIG)


@settings(max_examples=12)
@given(st.lists(st.tuples(st.sampled_from(sorted(LIDS)), st.integers(1, 25)), min_size=1, max_size=4))
@example([("asleep", 4), ("awake", 25)])
def test_nothing_reassures_during_or_soon_after_a_fatigue_or_closure_alert(spells):
    outlooks, alerted = [], False
    for message in drive(("awake", 41), *spells):
        alerted |= message["topic"] == "alert" and message["kind"] in FATIGUE_OR_CLOSURE - {"fatigue_forecast"}
        forecast = message if message["topic"] == "forecast" else message.get("forecast")
        if forecast:
            outlooks.append(forecast["outlook"])
            assert (forecast["outlook"] == "fine") == forecast["text"].startswith("No fatigue")
            if alerted or any(each["kind"] in FATIGUE_OR_CLOSURE for each in message.get("alerts", ())):
                assert forecast["outlook"] != "fine"
    assert "fine" in outlooks


def across_a_gap(gap_s, later_open_ear):
    """One interval of 100 s, with long closures before the gap and none after it."""
    moments = [n / FPS for n in range(101 * FPS)]
    ears = (
        0.05 + 0.25 * LIDS["nodding" if t > 12 else "awake"](t)
        if t < 45
        else later_open_ear * (0.17 + 0.83 * openness(t))
        for t in moments
    )
    seen = (Observation(t, None if 45 <= t < 45 + gap_s else ear) for t, ear in zip(moments, ears, strict=True))
    messages = messages_of(seen, Config(forecast={"interval_s": 100, "predictors": ["dlm"]}))
    latest = {each["topic"]: each for each in messages}
    return latest["interval"], latest["status"]["forecast"]


def test_a_gap_is_no_new_driver():
    (whole, _), (gapped, forecast) = across_a_gap(0, 0.3), across_a_gap(15, 0.3)
    assert gapped["blink_number"] * gapped["coverage"] == pytest.approx(whole["blink_number"], rel=0.15)
    assert forecast["blink_number"] == gapped["blink_number"] and forecast["warn"] and gapped["drowsiness"] >= 1


def test_other_eyes_after_a_gap_are_a_new_driver_and_the_interval_still_has_its_number():
    interval, forecast = across_a_gap(15, 0.22)
    assert interval["blink_number"] == pytest.approx(across_a_gap(15, 0.3)[0]["blink_number"], rel=0.15)
    assert forecast is None and interval["drowsiness"] < 0.5


def test_the_status_that_brings_a_closure_alert_brings_the_verdict_too():
    statuses = [each for each in drive(("awake", 45), ("asleep", 2)) if each["topic"] == "status"]
    first = next(n for n, each in enumerate(statuses) if each["alerts"])
    assert [each["forecast"]["outlook"] for each in statuses[first - 1 : first + 1]] == ["fine", "tired"]


def test_blinks_that_slow_down_are_drowsy_and_blinks_that_were_always_slow_are_not():
    assert raised(drive(("awake", 130), ("slow", 150)), {"drowsy"})
    assert not raised(drive(("slow", 280)), {"drowsy"})


def live(fatigue, start_s, end_s, state, **first):
    for t in (n / 10 for n in range(10 * start_s, 10 * end_s)):
        fatigue.add_frame(t, state._replace(**first) if t == start_s else state, moving=True)
        fatigue.take_interval()
        fatigue.add_sample(t, state, VehicleState(), camera_works=True)
        list(fatigue.take_forecasts(t))
        fatigue.see_alerts(t, [])


OPEN, SHUT = DriverState("open", 0.3, openness=1.0), DriverState("closed", 0.05, openness=0.0)


def test_a_new_driver_starts_with_no_drowsiness_no_warning_and_no_verdict():
    fatigue = Fatigue(CONFIG, InlineForecasting(CONFIG.forecast))
    for start_s in (0, 8, 16):
        live(fatigue, start_s, start_s + 8, SHUT, closure=Closure(start_s - 2, 2))
    fatigue.see_alerts(24, [Alert("drowsy", "warning", True, "", 20)])
    assert fatigue.drowsiness >= 2 and fatigue.warning
    live(fatigue, 24, 25, OPEN, new_driver=True)
    assert (fatigue.drowsiness, fatigue.warning, fatigue.forecast, round(fatigue.driving_s)) == (0, None, None, 25)
    live(fatigue, 25, 41, OPEN)
    assert (fatigue.forecast["blink_number"], fatigue.forecast["outlook"]) == (0, "unknown")


def test_the_hour_and_the_time_at_the_wheel_reach_the_risk():
    fatigue = Fatigue(CONFIG, InlineForecasting(CONFIG.forecast))
    fatigue.hour = 4.0
    fatigue.carry_over(3600)
    live(fatigue, 0, 21, OPEN)
    assert min(fatigue.forecast["lapse_factors"][name] for name in ("time_of_day", "time_at_wheel")) > 1


def test_the_stored_baseline_is_that_of_the_named_driver_who_sits_down_first():
    def baseline_factor(name, *arrivals):
        forecasting = InlineForecasting(CONFIG.forecast)
        forecasting.resume([[signed(RESTED)]])
        fatigue = Fatigue(CONFIG.model_copy(update={"driver": name}), forecasting)
        for start_s in arrivals:
            live(fatigue, start_s, start_s + 21, OPEN, new_driver=True)
        return fatigue.forecast["lapse_factors"]["baseline"]

    assert baseline_factor("Ann", 0) is not None
    assert (baseline_factor(None, 0), baseline_factor("Ann", 0, 21)) == (None, None)
