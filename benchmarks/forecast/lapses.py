"""The risk of lapses and the verdict on real people: `python -m benchmarks.forecast.lapses`.

Each person's tests go through the whole pipeline from a fresh state, with a model fitted on everyone else.

No clock is given. The measures, the penalty and every limit were chosen with all 16 people and the awake recordings in
view. A test is impaired if it has 10 lapses or more, and rested if it is a person's first and has 3 or fewer.

- A real 30-minute simulator drive whose eyelid events grow twentyfold (pyblinker's sample) reaches `watch`, but gets no
  alert.
- At 10 frames a second, the risk moves by up to 0.14.
"""

import itertools
import statistics
from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy import stats

from daemon.config import Config
from daemon.fitting import InlineForecasting
from daemon.pipeline import Pipeline
from daemon.recordings.files import trace_observations
from forecast.lapses.model import IMPAIRED_LAPSES
from simulation.playback import FATIGUE_OR_CLOSURE, raised
from simulation.sources import DATA
from training import lapses, reaction_data

RISK_EDGES = (0, 0.35, 0.45, 0.7, 1.001)
OUTLOOKS = ("fine", "unknown", "watch", "tired")


class Replay(NamedTuple):
    forecasts: list[dict]
    alerts: list[tuple[float, str]]
    most_drowsiness: float


def replay(path, model=None, every=1):
    """`every` keeps one frame in so many."""
    config, messages, most = Config(), [], 0.0
    pipeline = Pipeline(config, InlineForecasting(config.forecast, model), messages.append)
    for seen in itertools.islice(trace_observations(path), 0, None, every):
        pipeline.observe(seen)
        most = max(most, pipeline.fatigue.drowsiness)
    pipeline.finish()
    return Replay([m for m in messages if m["topic"] == "forecast"], raised(messages, FATIGUE_OR_CLOSURE), most)


def auc(scores, impaired):
    pairs = impaired.sum() * (~impaired).sum()
    return stats.mannwhitneyu(scores[impaired], scores[~impaired]).statistic / pairs


def print_risk(tests, replays):
    """The forecast at five minutes, against the lapses of the other five."""
    firsts = [each.forecasts[0] for each in replays]
    # A risk that is not known ranks in the middle, so that it is no way out of a hard test.
    risks = np.array([0.5 if each["lapse_risk"] is None else each["lapse_risk"] for each in firsts])
    numbers = np.array([each["blink_number"] for each in firsts])
    impaired = np.array([test.lapses(300, 600) >= IMPAIRED_LAPSES for test in tests])
    people = np.array([test.person for test in tests])
    chance, everyone, draws = np.random.default_rng(0), np.unique(people), []
    for _ in range(1000):
        rows = np.concatenate([np.flatnonzero(people == each) for each in chance.choice(everyone, len(everyone))])
        draws.append([auc(scores[rows], impaired[rows]) for scores in (risks, numbers)])
    draws = np.array(draws)
    print(f"{len(tests)} tests of {len(everyone)} people; {impaired.sum()} go on to {IMPAIRED_LAPSES} lapses or more.")
    print("| | AUC | 90% range, resampling people |")
    for name, value, drawn in (
        ("lapse_risk", auc(risks, impaired), draws[:, 0]),
        ("blink number", auc(numbers, impaired), draws[:, 1]),
        ("difference", auc(risks, impaired) - auc(numbers, impaired), draws[:, 0] - draws[:, 1]),
    ):
        print(f"| {name} | {value:.3f} | {np.quantile(drawn, 0.05):.2f} to {np.quantile(drawn, 0.95):.2f} |")
    print("\n| lapse_risk | tests | predicted | observed |")
    for low, high in itertools.pairwise(RISK_EDGES):
        if (rows := (low <= risks) & (risks < high)).any():
            print(f"| {low} to {high:.2g} | {rows.sum()} | {risks[rows].mean():.0%} | {impaired[rows].mean():.0%} |")


def print_verdicts(tests, replays):
    print(f"\n| group | tests | end as {' | '.join(OUTLOOKS)} | get an alert |")
    for group in ("impaired", "between", "rested"):
        ours = [each for test, each in zip(tests, replays, strict=True) if test.group == group]
        ends = Counter(each.forecasts[-1]["outlook"] for each in ours)
        cells = [len(ours), *(ends[word] for word in OUTLOOKS), sum(bool(each.alerts) for each in ours)]
        print(f"| {group} | {' | '.join(map(str, cells))} |")


def print_others():
    print("\nWith the shipped weights, which saw none of these. A drowsiness of 1 raises `drowsy`.")
    for path in [DATA / "drives/raja_s1_trace.csv", *sorted(DATA.glob("blinks/*_mediapipe.csv"))]:
        each = replay(path)
        course = ", ".join(f"{forecast['outlook']} {forecast['lapse_risk']}" for forecast in each.forecasts)
        print(f"{path.name}: {len(each.alerts)} alerts, drowsiness up to {each.most_drowsiness:.2f}; {course}")


def print_frame_rates(tests, models, replays):
    firsts = [n for n, test in enumerate(tests) if test.number == 1]
    for every in (2, 3):
        slower = [replay(tests[n].path, models[tests[n].person], every).forecasts[0]["lapse_risk"] for n in firsts]
        shifts = [risk - replays[n].forecasts[0]["lapse_risk"] for n, risk in zip(firsts, slower, strict=True)]
        mean, most = statistics.fmean(shifts), max(map(abs, shifts))
        print(f"At {30 // every} fps the risk of first tests moves by {mean:+.2f} on average, and {most:.2f} at most.")


def main():
    tests = reaction_data.vigilance_tests(DATA)
    people = {test.person for test in tests}
    models = {person: lapses.fit([test for test in tests if test.person != person]) for person in people}
    replays = [replay(test.path, models[test.person]) for test in tests]
    print_risk(tests, replays)
    print_verdicts(tests, replays)
    print_others()
    print_frame_rates(tests, models, replays)


if __name__ == "__main__":
    main()
