"""One rendered scene, through the product and the scorer."""

import json

import numpy as np
import pytest

from benchmarks.drives.scoring import score
from daemon.cli import main
from daemon.scoring.judging import alarms_in
from simulation import cache
from simulation.drive import Drive, Plan
from simulation.truth import frames_of, labels_of

SCENE = Plan("short scene", "sleepy", "hispanic_m", "dash", "day", "nothing", 40, fps=10)
pytestmark = pytest.mark.usefixtures("opengl")


def test_a_rendered_driver_who_falls_asleep_is_woken_by_replay(capsys):
    drive = Drive(SCENE)
    video = cache.video(drive)
    assert main(["replay", str(video), "--json"]) == 0
    messages = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    found = score(labels_of(drive), alarms_in(messages, SCENE.length_s))
    assert ([each.caught for each in found.closures], found.false_alarms) == ([True], [])
    ears = np.array([each["ear"] for each in messages if each["topic"] == "sample"], float)
    seen = ~np.isnan(ears)
    assert seen.mean() > 0.9 and np.corrcoef(ears[seen], frames_of(drive).openness[seen])[0, 1] > 0.8

    made_ns = video.stat().st_mtime_ns
    assert cache.video(Drive(SCENE)).stat().st_mtime_ns == made_ns
