import math
import pickle
import typing

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daemon.tables.series import read_series
from forecast.backtest import backtest
from forecast.ensemble import HISTORY, Ensemble
from forecast.predictors import catalog
from forecast.settings import DEFAULT_PREDICTORS, ForecastSettings, PredictorName

ALL = typing.get_args(PredictorName)


def wandering(count, seed=0):
    chance = np.random.default_rng(seed)
    return (500 + chance.normal(0, 3, count).cumsum() + chance.normal(0, 10, count)).tolist()


def walk(values, names=DEFAULT_PREDICTORS, **options):
    ensemble = Ensemble(names, **options)
    return [ensemble.add(value) for value in values]


@settings(max_examples=12)
@given(st.integers(0, 99), st.integers(30, 75), st.lists(st.none() | st.floats(-1e6, 1e6), min_size=8, max_size=8))
def test_later_values_never_change_an_earlier_forecast(seed, known, later):
    values = wandering(known + len(later), seed)
    first, second = backtest(values, 1, ALL), backtest([*values[:known], *later], 1, ALL)
    # Entry n is the forecast of value n + 1, so the first changed value's own forecast is among these.
    for name, forecasts in first.forecasts.items():
        assert forecasts[:known].tolist() == second.forecasts[name][:known].tolist(), name
    assert (first.low[:known] == second.low[:known]).all() and (first.high[:known] == second.high[:known]).all()
    assert first.forecasts["bfa_improved"].tolist() != second.forecasts["bfa_improved"].tolist()


def test_the_first_value_gives_a_forecast_and_predictors_join_in_turn():
    projections = walk(wandering(32))
    assert projections[0].low < projections[0].value == pytest.approx(wandering(32)[0])
    joined = {name: next(n for n, p in enumerate(projections, 1) if name in p.weights) for name in DEFAULT_PREDICTORS}
    assert joined == {"dlm": 1, "kalman": 4, "arima": 16, "rbfnn": 24, "fuzzy": 32}


def test_the_first_papers_three_start_from_persistence():
    projections = walk(wandering(30), ForecastSettings(predictors=["arima", "rbfnn", "kalman"]).predictors)
    assert projections[0].weights == {"persistence": 1}
    assert set(projections[-1].weights) == {"arima", "rbfnn", "kalman"}


@pytest.mark.parametrize("level", [0, 55, 3000])
def test_a_constant_is_forecast_by_every_predictor(level):
    last = walk([level] * 80, ALL, most=3000)[-1]
    assert last.predictions == pytest.approx(dict.fromkeys(ALL, level), abs=1e-6)


@pytest.mark.parametrize(
    "values",
    [[0] * 70 + [3000] + [0] * 20, [0, 3000] * 45, [0] * 70 + [100] * 20, [5, None] * 45, list(range(3000, 0, -35))],
    ids=["spike", "alternating", "zeros then not", "every other missing", "falling"],
)
def test_awkward_series_give_forecasts_in_range(values):
    for each in walk(values, ALL, most=3000):
        assert 0 <= each.low <= each.value <= each.high <= 3000
        assert sum(each.weights.values()) == pytest.approx(1)


def test_a_series_that_goes_negative_is_followed():
    assert walk([value - 1000 for value in wandering(40)])[-1].value == pytest.approx(-500, abs=60)


@pytest.mark.parametrize("name", ["arima", "dlm_spline", "trend"])
def test_the_later_steps_follow_a_climb_and_their_range_widens(name):
    last = walk((100 + 10 * np.arange(40) + np.random.default_rng(0).normal(0, 2, 40)).tolist(), [name])[-1]
    assert [step.value for step in last.later] == pytest.approx([510, 520, 530, 540, 550], rel=0.15)
    assert last.later[-1].value > last.value + 25
    assert (np.diff([step.high - step.low for step in (last, *last.later)]) > 0).all()


def test_the_next_forecast_is_the_same_however_far_ahead_is_asked():
    near, far = Ensemble(ALL), Ensemble(ALL)
    for value in wandering(40):
        assert near.add(value, steps=1).value == pytest.approx(far.add(value).value)


def test_the_unit_makes_no_difference():
    values = wandering(70)
    assert walk([value * 2.0**-40 for value in values])[-1].value * 2.0**40 == pytest.approx(walk(values)[-1].value)


def test_a_missing_value_is_not_a_zero():
    *_, before, missing, after = walk([*wandering(40), None, 500])
    assert missing == before
    assert after.value == pytest.approx(500, abs=30)


@pytest.mark.parametrize("gap", ["break", "long gap"])
def test_a_break_is_a_gap_not_a_step(gap):
    ensemble = Ensemble(DEFAULT_PREDICTORS)
    for value in wandering(50) + [None] * 6 * (gap == "long gap"):
        ensemble.add(value)
    if gap == "break":
        ensemble.add_break()
    fresh = ensemble.add(50)
    assert set(fresh.weights) == set(DEFAULT_PREDICTORS)
    assert fresh.value == pytest.approx(50, abs=25)
    assert fresh.high - fresh.low < fresh.value


@pytest.mark.parametrize("fault", [math.nan, math.inf, "raises"])
def test_a_failing_predictor_sits_one_interval_out(monkeypatch, fault):
    ensemble = Ensemble(["dlm", "kalman"])
    values = wandering(12)
    for value in values[:10]:
        ensemble.add(value)
    with monkeypatch.context() as patch:
        patch.setattr(type(catalog.create("kalman")), "step", lambda *_: 1 / 0 if fault == "raises" else fault)
        assert ensemble.add(values[10]).weights == {"dlm": 1}
    assert set(ensemble.add(values[11]).weights) == {"dlm", "kalman"}


def test_history_is_bounded():
    ensemble, sizes = Ensemble(["dlm"]), []
    for seed in range(2):
        for value in wandering(HISTORY + 10, seed):
            ensemble.add(value)
        sizes.append(len(pickle.dumps(ensemble)))
    assert sizes[1] <= sizes[0] + 16


def test_fusion_beats_persistence_and_its_range_holds_under_skewed_noise():
    chance = np.random.default_rng(3)
    values = (100 + 50 * np.sin(np.arange(900) / 40)) * chance.lognormal(0, 0.3, 900)
    result = backtest(values.tolist(), 100, DEFAULT_PREDICTORS)
    assert result.scores["bfa_improved"].mae < 0.85 * result.scores["persistence"].mae
    assert 0.75 <= result.coverage <= 0.85


def test_real_closed_samples(data):
    result = backtest(read_series(data / "series/closed_samples_30s.csv", None).values, 288, DEFAULT_PREDICTORS)
    assert result.scores["bfa_improved"].mae < 0.93 * result.scores["persistence"].mae
    assert 0.75 <= result.coverage <= 0.85
