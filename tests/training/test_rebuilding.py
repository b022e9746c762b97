"""`python -m training`, with the fits themselves left out."""

from pathlib import Path

import pytest

from training import __main__ as training


@pytest.fixture
def fitted(tmp_path, monkeypatch):
    """The steps that have run. Each writes the same weights every time, and the filter is interrupted at first."""
    steps = []

    def fit(step):
        steps.append(step)
        if step == "filter" and steps.count(step) == 1:
            raise KeyboardInterrupt
        training.WEIGHTS[step].write_text("new")

    monkeypatch.setenv("LIDWATCH_SIMULATION_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(training, "WEIGHTS", {step: tmp_path / step for step in training.WEIGHTS})
    monkeypatch.setattr(training, "_fit", fit)
    for path in training.WEIGHTS.values():
        path.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        training.rebuild(list(training.WEIGHTS))
    return steps


def test_a_stopped_run_resumes_after_its_last_finished_step(fitted):
    training.rebuild(list(training.WEIGHTS))
    assert fitted == ["eyes", "blinks", "filter", "filter", "lapses"]


def test_weights_that_were_put_back_are_fitted_again(fitted):
    training.WEIGHTS["blinks"].write_text("old")
    training.rebuild(["eyes", "blinks"])
    assert fitted[3:] == ["blinks"]


def test_another_version_of_a_numeric_library_is_refused_with_the_cure(data, monkeypatch, capsys):
    monkeypatch.setattr(training, "pins_for", lambda _: ["numpy==0.1", "rich==0.1"])
    monkeypatch.setattr("sys.argv", ["training"])
    with pytest.raises(SystemExit):
        training.main()
    said = capsys.readouterr().err
    assert "numpy==0.1" in said and "pip install" in said and "rich" not in said


def test_it_asks_for_the_pytorch_that_the_extra_installs():
    assert f'"{training._TORCH}"' in (Path(__file__).parents[2] / "pyproject.toml").read_text()
