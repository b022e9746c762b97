"""Stories of drivers, as the blink numbers of their intervals."""

import numpy as np
import pytest
from pydantic import ValidationError

from daemon.fitting import InlineForecasting
from forecast.intervals import Interval
from forecast.outlook import Outlook
from forecast.projection import Projection
from forecast.settings import PAPER_PREDICTORS, ForecastSettings
from forecast.simulated import blink_numbers

RESTED = [52, 61, 47, 58, 55, 66, 44, 57, 50, 63, 55, 49]


def intervals(numbers, long_closures=0, interval_s=300):
    return [Interval(0, interval_s, number, 20, long_closures, 0.2, 0, 0, 1) for number in numbers]


def drive(numbers, earlier=(), long_closures=0, predictors=("dlm", "kalman", "trend"), **options):
    settings = ForecastSettings(predictors=predictors, **options)
    forecasting = InlineForecasting(settings)
    forecasting.resume(list(earlier))
    for interval in intervals(numbers, long_closures, settings.interval_s):
        forecasting.submit(interval)
    return forecasting.poll(0)


def warns(*args, **options):
    return [message["warn"] for message in drive(*args, **options)]


def test_the_first_interval_gives_a_whole_forecast():
    (message,) = drive([None, 55])
    assert message["low"] < message["blink_number"] == 55 < message["high"]
    assert [step["minutes"] for step in message["ahead"]] == [5, 10, 15, 20, 25, 30]
    assert (message["threshold"], message["minutes_to_threshold"], message["warn"]) == (240, None, False)
    # The blink number alone is no evidence that all is well.
    assert (message["outlook"], message["lapse_risk"]) == ("unknown", None)


def test_a_tiring_driver_is_warned_ahead_and_the_time_counts_down():
    numbers = RESTED + list(range(70, 300, 18))
    messages = drive(numbers)
    first, crossing = [m["warn"] for m in messages].index(True), numbers.index(250)
    assert len(RESTED) < first <= crossing - 3
    assert all(message["warn"] for message in messages[first:])
    minutes = [message["minutes_to_threshold"] for message in messages[first : crossing + 1]]
    assert minutes == sorted(minutes, reverse=True) and minutes[-1] == 5
    assert messages[first]["text"] == f"Take a break within {minutes[0]:.0f} min"
    assert messages[-1]["text"] == "You are tired: take a break now"


def test_the_warning_is_the_fusions_so_the_predictors_decide_when_it_comes():
    numbers, firsts = RESTED + list(range(70, 300, 9)), set()
    for predictors in (["kalman"], ["trend"]):
        messages = drive(numbers, predictors=predictors)
        first = [each["warn"] for each in messages].index(True)
        assert first == [each["high"] >= each["threshold"] for each in messages].index(True)
        assert [each["reason"] for each in messages[first - 1 : first + 1]] == [None, "fusion"]
        firsts.add((first, messages[first]["text"]))
    assert len(firsts) == 2


def test_the_later_intervals_are_the_same_weighted_mean_of_the_predictors():
    numbers = RESTED + list(range(70, 200, 18))
    fused = drive(numbers, predictors=["kalman", "trend"])[-1]
    paths = {name: drive(numbers, predictors=[name])[-1]["ahead"] for name in fused["weights"]}
    assert paths["trend"][-1]["blink_number"] > 1.5 * paths["kalman"][-1]["blink_number"]
    for n, step in enumerate(fused["ahead"]):
        mean = sum(weight * paths[name][n]["blink_number"] for name, weight in fused["weights"].items())
        assert step["blink_number"] == pytest.approx(mean, abs=0.02)


def test_the_reason_is_the_rule_that_last_called_for_the_warning():
    reasons = [each["reason"] for each in drive([*RESTED, 400, 280, None, *RESTED])]
    assert reasons[11:15] == [None, "measured", "fusion", "fusion"] and reasons[-1] is None


def test_the_trend_warns_in_place_of_a_fusion_that_failed():
    outlook = Outlook(ForecastSettings())
    messages = [outlook.add(each, None) for each in intervals(RESTED + list(range(70, 230, 18)))]
    assert (messages[-1]["reason"], messages[-1]["weights"]) == ("trend", {"trend": 1})


def test_a_projection_of_one_step_still_gives_six():
    message = Outlook(ForecastSettings()).add(*intervals([55]), Projection(50, 40, 60, {"own": 50}, {"own": 1}, 50))
    assert [(step["blink_number"], step["high"]) for step in message["ahead"]] == [(50, 60)] * 6


@pytest.mark.parametrize(("numbers", "warned"), [([60, 150], True), ([60, 85], False), ([8, 70], False)])
def test_an_early_rise_warns_only_if_it_is_steep_and_a_doubling_would_reach_the_threshold(numbers, warned):
    assert warns(numbers) == [False, warned]


def test_stored_drives_let_the_papers_predictors_work_from_the_first_interval():
    days = [intervals(blink_numbers(1, seed)[40:52]) for seed in range(3)]
    cold, warm = (drive([55], earlier, predictors=PAPER_PREDICTORS)[0] for earlier in ([], days))
    assert (list(cold["weights"]), tuple(warm["weights"])) == (["persistence"], PAPER_PREDICTORS)


def test_a_sudden_onset_is_warned_at_once_and_clears_only_after_a_calm_spell():
    found = warns(RESTED + [400] * 3 + RESTED)
    assert not any(found[:12]) and all(found[12:17]) and not any(found[19:])


@pytest.mark.parametrize(
    "numbers",
    [
        [*RESTED, 200, *RESTED],
        [0] * 12 + [30, 60, 55, 60],
        np.linspace(55, 160, 48).astype(int).tolist(),
        [number + 160 for number in RESTED * 3],
    ],
    ids=["one odd interval", "zeros, then ordinary", "a slow small drift", "a heavy blinker"],
)
def test_a_rested_driver_is_left_alone(numbers):
    assert not any(warns(numbers))


@pytest.mark.parametrize(("rested", "threshold"), [(0, 240), (55, 240), (180, 300), (250, 360)])
def test_the_threshold_follows_the_rested_level_between_floor_and_ceiling(rested, threshold):
    assert drive([rested] * 8)[-1]["threshold"] == threshold


def test_the_threshold_can_be_fixed():
    assert drive([180] * 8, threshold_floor=0.05, threshold_ceiling=0.05)[-1]["threshold"] == 150


@pytest.mark.parametrize(("numbers", "long_closures"), [([310, 250, 330, 290, 245, 300], 0), ([245] * 6, 8)])
def test_a_driver_who_starts_tired_is_not_learned_as_normal(numbers, long_closures):
    messages = drive(numbers, [intervals(numbers, long_closures)] * 3, long_closures)
    assert {(message["threshold"], message["warn"]) for message in messages} == {(240, True)}


def test_an_onset_in_the_opening_does_not_lift_the_threshold():
    assert [(each["threshold"], each["warn"]) for each in drive([50, 400])] == [(240, False), (240, True)]


def test_a_slow_decline_is_not_learned_as_normal():
    assert {message["threshold"] for message in drive(range(60, 300, 4))} == {240}


def test_one_bad_morning_does_not_outvote_a_rested_drive():
    assert drive([230] * 6, [intervals(RESTED)])[-1]["threshold"] == 240


def test_history_carries_over_but_yesterdays_tired_end_does_not():
    (message,) = drive([55], [intervals(RESTED + list(range(70, 500, 30)))])
    assert set(message["weights"]) == {"dlm", "kalman", "trend"}
    assert message["blink_number"] == pytest.approx(55, abs=5) and not message["warn"]


def test_stored_intervals_of_another_length_or_out_of_range_are_ignored():
    assert drive([55], [intervals([20] * 9, interval_s=30), intervals([-5, 9999] * 5)]) == drive([55])


def test_unseen_eyes_neither_clear_a_warning_nor_promise_anything():
    assert all(warns([400] * 3 + [None] * 40))
    last = drive(RESTED + [None] * 3)[-1]
    assert (last["warn"], last["text"]) == (False, "No recent reading of your eyes")


def test_a_break_ends_the_warning():
    outlook = Outlook(ForecastSettings())
    tired, unseen, rested = intervals([400, None, 55])
    assert outlook.add(tired, None)["warn"]
    outlook.add_break()
    assert outlook.add(unseen, None) is None
    assert not outlook.add(rested, None)["warn"]


def test_every_step_ahead_stays_in_range():
    for message in drive([0, 0, 0, 5, 300, 1500, 3000, 3000, None, 0, 0, 3000]):
        assert all(0 <= step["low"] <= step["blink_number"] <= step["high"] <= 3000 for step in message["ahead"])


@pytest.mark.parametrize("rested", [[1, 1, 1, 1, 1, 1], [1, 2, 1, 2, 2, 1], [1, 1, 1, 2, 2, 3]])
def test_intervals_of_seconds_warn_during_the_rise_and_not_before(rested):
    found = warns([*rested, 2, 2, 3, 4, 5, 6, 7, 8, 8], interval_s=4)
    assert 8 <= found.index(True) <= 11


@pytest.mark.parametrize(
    ("options", "words"),
    [({"predictors": []}, "one or more"), ({"predictors": "arima"}, "a list"), ({"threshold_floor": 0.2}, "is over")],
)
def test_bad_settings_are_explained(options, words):
    with pytest.raises(ValidationError, match=words):
        ForecastSettings(**options)
