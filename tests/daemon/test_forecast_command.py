import json
import random
import re

import numpy as np
import pytest

from tests.processes import assert_refused, lidwatch

METHODS = ["persistence", "arima", "rbfnn", "kalman", "fuzzy", "dlm", "bfa_conventional", "bfa_improved"]
VALUES = random.Random(1).choices(range(40, 70), k=80)


@pytest.fixture
def series(tmp_path):
    def series(values=VALUES):
        path = tmp_path / "series.csv"
        path.write_text("t,flow\n" + "".join(f"{n},{'' if v is None else v}\n" for n, v in enumerate(values)))
        return path

    return series


def backtest(*args):
    result = lidwatch("forecast", *args, "--json")
    assert (result.returncode, result.stderr) == (0, "")
    return json.loads(result.stdout)


def test_json_has_the_rows_after_training_and_their_scores(series):
    found = backtest(series(), "--train", 50)
    assert found["actual"] == VALUES[50:]
    assert list(found["mae"]) == METHODS
    assert found["mae"]["persistence"] == pytest.approx(sum(abs(VALUES[n] - VALUES[n - 1]) for n in range(50, 80)) / 30)
    errors = [abs(actual - forecast) for actual, forecast in zip(VALUES[50:], found["forecast"], strict=True)]
    assert found["mae"]["bfa_improved"] == pytest.approx(sum(errors) / 30)
    assert len(set(found["mae"].values())) == len(METHODS)
    for name, forecasts in found["predictions"].items():
        assert found["mae"].pop(name) == pytest.approx(np.abs(np.subtract(forecasts, VALUES[50:])).mean())
    assert not found["mae"]
    assert found["improvement"]["low"] < found["improvement"]["value"] < found["improvement"]["high"]


def test_the_papers_experiment_needs_no_file(tmp_path):
    result = lidwatch("forecast", "--paper", "--plot", tmp_path / "plot.svg")
    assert result.stdout.startswith("4 days of simulated blink numbers: rows 865 to 1,152")
    rows = re.findall(r"^(\w+) +[\d.]+ +[\d.]+% +[\d.]+%", result.stdout, re.MULTILINE)
    assert rows == ["persistence", "arima", "rbfnn", "kalman", "bfa_conventional", "bfa_improved"]
    assert "95% confidence interval" in result.stdout
    assert "Weights in the conventional fusion" in (tmp_path / "plot.svg").read_text()


def test_a_tie_is_called_one(data):
    assert "is in a tie with" in lidwatch("forecast", data / "series/closed_samples_30s.csv").stdout


def test_with_no_file_it_names_the_simulated_series():
    assert_refused(lidwatch("forecast"), "--paper")


def test_a_gap_keeps_its_row_and_is_not_scored(series):
    found = backtest(series([4, 6, None, 9]), "--train", 1)
    assert (found["actual"], len(found["forecast"]), found["mae"]["persistence"]) == ([6, None, 9], 3, 2.5)


def test_a_series_of_zeros(series):
    found = backtest(series([0] * 12))
    assert (found["train"], found["forecast"], found["zeros"]) == (9, [0, 0, 0], 3)
    assert (found["mae"]["bfa_improved"], found["mre"]["bfa_improved"]) == (0, None)
    assert found["improvement"] == {"value": 0, "low": 0, "high": 0}


def test_the_config_chooses_the_predictors(series, tmp_path):
    (config := tmp_path / "config.yaml").write_text("forecast:\n  predictors: [dlm_spline]\n")
    mae = backtest(series(), "--config", config)["mae"]
    assert list(mae) == ["persistence", "dlm_spline", "bfa_conventional", "bfa_improved"]
    assert mae["dlm_spline"] == mae["bfa_improved"]


def test_the_table_and_the_plot(series, tmp_path):
    result = lidwatch("forecast", series([10, 10, 20, None, 0]), "--train", 2, "--plot", tmp_path / "plot.svg")
    assert result.returncode == 0, result.stderr
    assert re.search(r"persistence +15.00 +50.0% +- +15.81 +1.000", result.stdout)
    for words in [*METHODS, "column 'flow': rows 3 to 5", "leave out: 1.", "not scored: 1.", "fuzzy 3"]:
        assert words in result.stdout
    for words in ("observed", "Weights", "GREBA"):
        assert words in (tmp_path / "plot.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--train", 80], "give 1 to 79"),
        (["--train", 0], "no value to learn from"),
        (["--train", "many"], "--train"),
        (["--column", "flwo"], "is it 'flow'"),
        (["--plot", "plot.bmp"], ".png"),
        (["--plot", "no/such/plot.png"], "no folder"),
    ],
)
def test_mistakes(series, flags, words):
    assert_refused(lidwatch("forecast", series(), *flags), words)


def test_one_value_is_too_few(series):
    assert_refused(lidwatch("forecast", series([5, None])), "fewer than 2 values")
