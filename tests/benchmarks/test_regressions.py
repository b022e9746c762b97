"""The check that keeps the score on real people from getting worse."""

import json
import subprocess

import pytest

from benchmarks.score.regressions import regressions, unexplained

BEFORE = {"closures": 13, "late": 2, "false_alarm": 2}


@pytest.mark.parametrize(
    ("now", "worse"),
    [
        (BEFORE | {"late": 0, "closures": 14}, []),
        (BEFORE | {"late": 0, "false_alarm": 3}, ["clips, false_alarm: 2 before, 3 now"]),
        (BEFORE | {"closures": 12}, ["clips, closures: 13 before, 12 now"]),
        ({"closures": 13, "late": 2}, ["clips, false_alarm: 2 before, not measured now"]),
    ],
)
def test_no_fault_may_rise_whatever_falls(now, worse):
    assert regressions({"clips": BEFORE}, {"clips": now}) == worse


def test_a_commit_that_raises_a_figure_must_say_why(tmp_path):
    path, git = tmp_path / "committed.json", ["git", "-C", tmp_path, "-c", "user.name=x", "-c", "user.email=x@x"]

    def commit(message, **figures):
        path.write_text(json.dumps({"clips": BEFORE | figures}))
        for words in (["init", "-q"], ["add", "."], ["commit", "-qm", message]):
            subprocess.run([*git, *words], check=True)
        return [line.partition(" for ")[2] for line in unexplained(path)]

    assert commit("Begin") == []
    assert commit("Alarm sooner\n\nScore-trade-off: two closures for one false alarm", late=0, false_alarm=3) == []
    assert commit("Tidy up", late=1, false_alarm=3) == ["clips, late: 0 before, 1 now"]
