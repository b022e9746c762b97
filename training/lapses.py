"""Fit the risk of lapses, and rewrite forecast/lapses/weights.json: `python -m training.lapses`.

It rereads every trace through the monitor's own Driver, so run it after any change there. Nothing in it is random.

The eyelid measures at several moments of each reaction test are fitted to the lapses that follow, by negative binomial
regression. The time of day is scaled to the morning and night tests, beyond what the eyes show, which is 41% of the
night's effect. The time at the wheel comes from two studies of simulator drives: after the tenth minute, slow reactions
rise no further in one, and presses of "I feel drowsy" double in the other. docs/forecast.md cites the data.
"""

import dataclasses
import functools
import json
import math
import statistics
from collections.abc import Callable, Sequence

import numpy as np
from scipy import optimize, stats

from forecast.lapses import circadian
from forecast.lapses.model import WEIGHTS_PATH, WHEEL_FROM_S, LapseModel, Term, scaled, time_on_task_share
from forecast.lapses.signs import WINDOW_S
from forecast.predictors.catalog import Floats
from simulation.sources import DATA
from training import reaction_data
from training.reaction_data import TEST_S, Test

CREDIT = (
    "Fitted by `python -m training.lapses` to the reaction tests of Massoz, Verly and Van Droogenbroeck (University "
    "of Liège), and to the drives of Cao, Chuang, King and Lin (Scientific Data 6:19, CC BY 4.0) and of Orosco and "
    "colleagues (2023)."
)
# The moments of each test from which the lapses that follow are foretold.
MOMENTS_S = range(120, 481, 60)
# Sixteen people cannot tell the signs' weights apart, so the penalty pulls them towards each other, not towards 0.
RIDGE = 3.0
# Of the counts, while the weights are fitted. It keeps the few people with dozens of lapses from deciding them.
_WORKING_SHAPE = 3.0
_SETTLING_TIMES_S = (300.0, 600.0, 1200.0, 2400.0, 4800.0)


def _misfit(counts: Floats, means: Floats, shape: float = _WORKING_SHAPE) -> float:
    return -float(stats.nbinom.logpmf(counts, shape, shape / (shape + means)).mean())


def _least(cost: Callable[[float], float], low: float, high: float) -> float:
    return float(optimize.minimize_scalar(cost, bounds=(low, high), method="bounded").x)


def _outcomes(tests: Sequence[Test]) -> tuple[Floats, Floats]:
    """The lapses after each moment, and the share of five minutes that the test still ran."""
    counts = [test.lapses(t, t + WINDOW_S) for test in tests for t in MOMENTS_S]
    return np.array(counts), np.array([min(1.0, (TEST_S - t) / WINDOW_S) for _ in tests for t in MOMENTS_S])


def _expected(model: LapseModel, tests: Sequence[Test]) -> Floats:
    return np.multiply([model.lapses(test.signs[t]) for test in tests for t in MOMENTS_S], _outcomes(tests)[1])


def fit_eyes(tests: Sequence[Test]) -> LapseModel:
    rows = [scaled(test.signs[t]) for test in tests for t in MOMENTS_S]
    values = np.array([list(row.values()) for row in rows])
    ordinary, spreads = np.median(values, axis=0), values.std(axis=0)
    standard = (values - ordinary) / spreads
    counts, shares = _outcomes(tests)

    def means(weights: Floats) -> Floats:
        return np.asarray(shares * np.exp(weights[0] + standard @ weights[1:]))

    def cost(weights: Floats) -> float:
        return _misfit(counts, means(weights)) + RIDGE / 2 * float(((weights[1:] - weights[1:].mean()) ** 2).sum())

    # No sign of tiredness may lower the risk.
    best = optimize.minimize(cost, np.zeros(1 + len(spreads)), bounds=[(None, None)] + [(0, None)] * len(spreads)).x
    columns = zip(rows[0], best[1:] / spreads, ordinary, values.min(axis=0), values.max(axis=0), strict=True)
    terms = {name: Term(*map(float, numbers)) for name, *numbers in columns}
    return LapseModel(math.exp(best[0]), terms, _least(lambda shape: _misfit(counts, means(best), shape), 0.5, 50))


def _slope(tests: Sequence[Test], expected: Floats, of_test: Sequence[float]) -> float:
    """Of the log of the lapses on one value for each test, beyond what was expected already."""
    counts, values = _outcomes(tests)[0], np.repeat(of_test, len(MOMENTS_S))
    return float(optimize.minimize(lambda w: _misfit(counts, expected * np.exp(w[0] + w[1] * values)), [0, 0]).x[1])


def fit_own_share(model: LapseModel, tests: Sequence[Test]) -> float:
    """Each person's first test, after a night's sleep, is the baseline of their later ones."""
    first = {test.person: test.signs[round(WINDOW_S)] for test in tests if test.number == 1}
    later = [test for test in tests if test.number > 1 and test.person in first]
    slope = _slope(later, _expected(model, later), [-model.slowness(first[test.person]) for test in later])
    return min(max(slope, 0.0), 1.0)


def fit_circadian(model: LapseModel, tests: Sequence[Test]) -> tuple[float, float]:
    """The slope on the body clock's dip: beyond what the eyes show, and with no eyes to go by."""
    # Third tests follow a night with no sleep, of which a clock knows nothing.
    tests = [test for test in tests if test.number < 3]
    dips = [circadian.dip(test.hour) for test in tests]
    return _slope(tests, _expected(model, tests), dips), _slope(tests, _outcomes(tests)[1], dips)


def fit_wheel(drives: Sequence[Sequence[tuple[int, int]]]) -> tuple[float, float]:
    """The rise in the log of the events, and its time constant. Each drive has a level of its own."""
    first = round(WHEEL_FROM_S / WINDOW_S)

    def cost(effect: float, settles_s: float) -> float:
        total = 0.0
        for drive in drives:
            events, chances = np.array(drive[first:], dtype=float).T
            logs = effect * np.array([time_on_task_share(n * WINDOW_S, settles_s) for n in range(first, len(drive))])
            total += events.sum() * math.log(chances @ np.exp(logs)) - events @ logs
        return total

    fits = [(_least(functools.partial(cost, settles_s=each), 0, 3), each) for each in _SETTLING_TIMES_S]
    return min(fits, key=lambda pair: cost(*pair))


def fit(tests: Sequence[Test]) -> LapseModel:
    """All but the time at the wheel, which these tests are too short for."""
    model = fit_eyes(tests)
    per_dip = max(0.0, fit_circadian(model, tests)[0])
    return dataclasses.replace(model, own_share=fit_own_share(model, tests), per_circadian_dip=per_dip)


def main() -> None:
    tests = reaction_data.vigilance_tests(DATA)
    model = fit(tests)
    beyond_eyes, alone = fit_circadian(model, tests)
    studies = [fit_wheel(reaction_data.slow_reactions(DATA)), fit_wheel(reaction_data.drowsy_presses(DATA))]
    # The two studies disagree, and count alike. One that finds no rise says nothing of its pace.
    effect, settles_s = statistics.fmean(rise for rise, _ in studies), max(studies)[1]
    # The drives have no eyes. The eyes are taken to show as much of that effect as they do of the night's.
    unseen_share = min(max(beyond_eyes / alone, 0.0), 1.0)
    model = dataclasses.replace(model, wheel_toll=effect * unseen_share, wheel_settles_s=settles_s)
    fields = dataclasses.asdict(model) | {"terms": {name: term._asdict() for name, term in model.terms.items()}}
    rounded = json.loads(json.dumps(fields), parse_float=lambda text: round(float(text), 3))
    text = json.dumps({"credit": CREDIT, "model": rounded}, indent=2, ensure_ascii=False)
    WEIGHTS_PATH.write_text(text + "\n", encoding="utf-8")
    print(text)
    print(f"Time on task adds {studies[0][0]:.2f} in slow reactions, and {studies[1][0]:.2f} in feeling drowsy.")
    print(f"A unit of the circadian dip is {alone:.3f}, of which the eyes do not show {unseen_share:.0%}.")


if __name__ == "__main__":
    main()
