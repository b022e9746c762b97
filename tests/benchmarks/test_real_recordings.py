"""The accuracy that docs/accuracy.md reports, held as floors."""

import functools
import itertools

import pytest

from benchmarks.accuracy import blinks, closures, conditions, counts, eye_traces, videos
from simulation.playback import FATIGUE_OR_CLOSURE, messages_of
from simulation.sources import DATA, read_rows
from training.blinks import fit
from training.clips import real_clips
from training.labelled_traces import count_matches
from vision.driver.blinking import shipped_weights

# The tracker takes the print for the driver. docs/accuracy.md says so.
KNOWN_FAULTS = {("printed_face.mkv", "dark and noisy")}
YAWN_BEHIND_A_HAND = "car_night_covered_yawn_w078.mp4"


@pytest.mark.parametrize("name", videos.EXPECTED)
def test_each_clip_gives_what_it_shows_in_each_condition(data, name):
    holds = {condition: videos.EXPECTED[name](clip) for condition, clip in videos.watch(data / "video" / name).items()}
    assert holds == {condition: (name, condition) not in KNOWN_FAULTS for condition in videos.TABLE_CONDITIONS}


@pytest.mark.parametrize("name", [path.name for path in sorted(DATA.glob("cabs/*.mp4"))] or ["absent"])
def test_in_each_cab_closures_and_yawns_are_caught_and_none_is_made_up(data, name):
    clip = next(clip for clip in real_clips() if clip.path.name == name)
    seen = closures.observe(conditions.frames(clip.path))
    alerts = closures.lidwatch(seen)
    judged = closures.judge(clip, alerts, seen[-1].t)
    assert (judged["caught"], judged["false"]) == (len(clip.closures), 0)
    look_s = max((end - start for start, end in clip.looks_away), default=0)
    assert look_s > 3 if "distraction" in {alert.kind for alert in alerts} else look_s < 4.5
    mouth = counts.judge(counts.labels(data / "cabs")[name], messages_of(seen))
    assert (mouth["yawns_found"], mouth["false_yawns"]) == (mouth["yawns"] - (name == YAWN_BEHIND_A_HAND), 0)


@pytest.mark.parametrize("name", ["desk_white_mask.mp4", "desk_glasses_blue_reflections.mp4"])
def test_a_mask_and_reflections_on_an_awake_stranger_raise_nothing(data, name):
    assert closures.lidwatch(closures.observe(conditions.frames(data / "strangers" / name))) == []


def test_a_look_aside_with_the_eyes_alone_is_a_distraction(data):
    messages = messages_of(closures.observe(conditions.frames(data / "strangers/desk_eyes_only_aside.mp4")))
    raised = [(each["kind"], each["look"], each["t"]) for each in messages if each.get("active")]
    assert raised == [("distraction", "side", pytest.approx(9.2, abs=0.3))]


def test_the_default_blink_weights_find_the_listed_blink_of_each_talker(data):
    """These weights go with the eye network, and no real video is among their examples."""
    rows = [row for row in read_rows(data / "people/shut_frames.csv") if "talker" in row["file"]]
    assert len(rows) == 5
    for row in rows:
        frame = int(row["frame"])
        seen = closures.observe(itertools.islice(conditions.frames(data / row["file"]), frame + 30))
        found = [(each["start"], each["duration"]) for each in messages_of(seen) if each["topic"] == "blink"]
        assert any(-0.1 <= seen[frame].t - start <= duration + 0.1 for start, duration in found), row["file"]


def test_blinks_of_awake_people_are_found_with_no_alert(data):
    f1, alerts = eye_traces.score_blinks(data, eye_traces.lidwatch, "mediapipe")
    assert f1 >= 0.95
    assert alerts == 0


def test_most_impaired_people_get_an_alert_and_at_most_one_rested_one_does(data):
    to_the_first_alert = functools.partial(eye_traces.lidwatch, until=FATIGUE_OR_CLOSURE)
    groups = eye_traces.score_vigilance(data, to_the_first_alert, ("impaired", "rested"))
    assert (len(groups["impaired"]), len(groups["rested"])) == (16, 7)
    assert sum(groups["impaired"]) >= 13 and sum(groups["rested"]) <= 1


def test_a_labelled_blink_is_matched_only_once_and_only_within_three_frames():
    labelled = [(1.0, 1.2), (5.0, 5.2)]
    assert count_matches([(0.8, 0.9), (1.1, 1.2), (5.34, 5.4)], labelled) == 1


def test_blinks_are_found_in_held_out_recordings_and_the_shipped_weights_are_what_the_script_fits(data):
    # One test, as the fits share their costly examples only within a process.
    assert fit(sorted(data.glob("blinks/*_mediapipe.csv"))) == pytest.approx(shipped_weights()["ratio"], abs=0.02)
    assert blinks.f1(blinks.fitted_without(data, blinks.SPLITS["each pair"])) >= 0.95
