"""`lidwatch measure`, and the top-level module."""

import csv
import itertools
import math

import cv2
import numpy as np
import pandas
import pytest

import lidwatch
from tests import processes
from tests.alerts.report.story import write_trace
from tests.vision.video.films import write_film
from vision.drawing import draw_driver

COLUMNS = "t,ear,openness,shut,yaw_deg,pitch_deg,roll_deg,gaze_yaw_deg,gaze_pitch_deg,mouth"


def write_blinks(path, open_ear, length_s, away=(0, 0)):
    """At 100 rows a second. Each 3 s the lids shut in 0.1 s, and open in 0.2 s."""

    def ear(t):
        since_s = (t + 2) % 3
        openness = 1 - since_s / 0.1 if since_s < 0.1 else min((since_s - 0.1) / 0.2, 1)
        return "" if away[0] <= t < away[1] else open_ear * (0.2 + 0.8 * openness)

    path.write_text("t,ear\n" + "".join(f"{n / 100},{ear(n / 100)}\n" for n in range(100 * length_s)))
    return path


def test_every_frame_of_a_video_is_measured_and_an_unseen_one_is_empty(tmp_path):
    noise, face = np.random.default_rng(0), draw_driver(1)
    frames = [cv2.add(face, noise.integers(0, 9, face.shape, np.uint8)) for _ in range(12)]
    film = write_film(tmp_path / "face.avi", [*frames, *[np.full_like(face, 128)] * 3], codec="mjpeg")
    result = processes.lidwatch("measure", film)
    assert (result.returncode, result.stdout.splitlines()[0]) == (0, COLUMNS)
    rows = list(csv.DictReader(result.stdout.splitlines()))
    assert [all(row.values()) for row in rows[:12]] == [True] * 12
    assert all(a["ear"] != b["ear"] for a, b in itertools.pairwise(rows[:12]))
    assert [[name for name, value in row.items() if value] for row in rows[12:]] == [["t"]] * 3


@pytest.mark.parametrize("open_ear", [0.2, 0.4])
def test_openness_is_this_drivers_from_the_first_frame_and_after_an_absence(tmp_path, open_ear):
    table = pandas.DataFrame(lidwatch.measure(write_blinks(tmp_path / "eyes.csv", open_ear, 50, away=(15, 30))))
    assert (",".join(table.columns), len(table), table.ear.isna().sum()) == (COLUMNS, 5000, 1500)
    assert list(table.openness[[0, 3000, 4800]]) == pytest.approx([1, 1, 1], abs=0.02)


def test_a_blink_has_its_depth_and_both_speeds(tmp_path):
    blinks = pandas.DataFrame(lidwatch.measure(write_blinks(tmp_path / "eyes.csv", 0.3, 20), blinks=True))
    assert list(blinks.start) == pytest.approx([1.05 + 3 * n for n in range(7)], abs=0.02)
    assert list(blinks.drop(columns="start").mean()) == pytest.approx([0.15, 1, 10, 5], rel=0.1)


def test_rows_come_while_the_file_is_still_being_read(tmp_path):
    """Which is what keeps memory flat."""
    path = write_blinks(tmp_path / "eyes.csv", 0.3, 90)
    path.write_text(path.read_text() + "1,0.3\n")
    result = processes.lidwatch("measure", path)
    assert (result.returncode, result.stdout.count("\n") > 6000, "goes back" in result.stderr) == (2, True, True)


def test_a_file_that_is_refused_prints_no_header(tmp_path):
    (tmp_path / "eyes.csv").write_text("a,b\n1,2\n")
    processes.assert_refused(result := processes.lidwatch("measure", tmp_path / "eyes.csv"), "no column")
    assert result.stdout == ""


def test_replay_and_score_give_what_the_commands_print(tmp_path):
    trace = write_trace(tmp_path / "trip.csv", 20, shut=[(12, 16)])
    assert lidwatch.replay(str(trace)) == processes.replay(trace)
    messages = pandas.DataFrame(lidwatch.replay(trace, fps=15))
    assert messages.query("kind == 'sleep'").t.min() == pytest.approx(27, abs=0.2)
    (tmp_path / "labels.csv").write_text("file,closures\ntrip.csv,12-16\n")
    scores = pandas.DataFrame(lidwatch.score(tmp_path / "labels.csv"))
    assert list(scores[["closures", "caught", "false_alarms"]].sum()) == [1, 1, 0]


@pytest.mark.parametrize(
    ("flags", "words"), [({"fps": math.inf}, "not a rate"), ({"speed": 1}, "--speed"), ({"drive": 1}, "only one")]
)
def test_a_mistake_is_an_input_error(tmp_path, flags, words):
    with pytest.raises(lidwatch.InputError, match=words):
        lidwatch.measure(write_trace(tmp_path / "trip.csv", 1), **flags)
