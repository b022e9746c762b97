import numpy as np
import pytest

from tests.daemon.recordings.dashcam.cards import FPS, card, clip, every_frame, timeline
from tests.vision.video.films import write_film
from vision.drawing import draw_driver


def at(*seconds):
    return [f"20260302_08{second // 60:02}{second % 60:02}.mp4" for second in seconds]


def test_files_that_follow_on_leave_no_seam_though_their_names_are_rounded(tmp_path):
    card(tmp_path, *at(0, 10, 21, 31), seconds=10.4)
    assert timeline(tmp_path) == (every_frame((0, 41.6)), [], [])


def test_a_gap_is_kept(tmp_path):
    card(tmp_path, *at(0, 100))
    flaw = "Nothing was recorded for 1 min 30 s before 20260302_080140.mp4."
    assert timeline(tmp_path) == (every_frame((0, 10), (100, 110)), [(10, 100)], [flaw])


def test_a_second_lost_at_each_cut_does_not_add_up_unseen(tmp_path):
    card(tmp_path, *at(0, 11, 22, 33, 44))
    times, gaps, _ = timeline(tmp_path)
    assert (times[-1], gaps) == (53.8, [(20, 22), (42, 44)])


def test_seconds_that_are_repeated_at_a_cut_are_read_once(tmp_path):
    card(tmp_path, *at(0, 9, 17))
    assert timeline(tmp_path) == (every_frame((0, 27)), [], [])


def test_so_is_a_clip_of_an_event_that_lies_within_a_longer_file(tmp_path, caplog):
    card(tmp_path, *at(0, 30), seconds=30)
    clip(tmp_path / "Event" / at(12)[0])
    assert timeline(tmp_path) == (every_frame((0, 60)), [], [])
    assert "20260302_080012.mp4 is not read, as another file covers that time" in caplog.text
    clip(tmp_path / "Event" / at(52)[0])
    flaw = "8 s of 20260302_080052.mp4 is left out, as an earlier file covers that time."
    assert timeline(tmp_path) == (every_frame((0, 62)), [], [flaw])


@pytest.mark.parametrize("names", [at(0, 10, 20), ["1.mp4", "2.mp4", "3.mp4"]], ids=["timed", "numbered"])
@pytest.mark.parametrize("content", [b"", bytes(5000)], ids=["empty", "blank"])
def test_a_file_that_cannot_be_read_is_a_gap(tmp_path, names, content):
    paths = card(tmp_path, *names)
    paths[1].write_bytes(content)
    times, gaps, flaws = timeline(*paths)
    assert (times, gaps) == (every_frame((0, 10), (20, 30)), [(10, 20)])
    assert flaws[0] == f"{names[1]} cannot be read as a video, and is left out."


def test_so_is_a_number_that_the_camera_skipped(tmp_path):
    card(tmp_path, "MOVI0007.mp4", "MOVI0008.mp4", "MOVI0011.mp4")
    assert timeline(tmp_path)[:2] == (every_frame((0, 20), (40, 50)), [(20, 40)])


@pytest.mark.parametrize("names", [at(0, 10), ["1.mp4", "2.mp4"]], ids=["timed", "numbered"])
def test_and_so_is_the_lost_end_of_a_file(tmp_path, names):
    noise = list(np.random.default_rng(0).integers(0, 255, (10 * FPS, 64, 64, 3), np.uint8))
    cut, _ = (write_film((tmp_path / name).with_suffix(".avi"), noise, fps=FPS, codec="mjpeg") for name in names)
    cut.write_bytes(cut.read_bytes()[: cut.stat().st_size // 2])
    times, [(lost_from_t, lost_until_t)], flaws = timeline(tmp_path)
    assert (3 < lost_from_t < 6, lost_until_t, times[-1]) == (True, 10, 19.8)
    assert flaws[0].startswith(f"{cut.name} is cut short: only the first ")


@pytest.mark.parametrize("names", [at(0, 2, 4), ["1.mp4", "2.mp4", "3.mp4"]], ids=["timed", "numbered"])
def test_the_cabins_stream_is_chosen_once_and_a_file_without_it_is_a_gap(tmp_path, names):
    road, face = [np.zeros_like(draw_driver(1))] * 2, [draw_driver(1)] * 2
    for name, streams in zip(names, [(road, road), (road,), (road, face)], strict=True):
        write_film(tmp_path / name, *streams, fps=1, options={"preset": "ultrafast"})
    times, gaps, flaws = timeline(tmp_path)
    assert (times, gaps) == ([0, 1, 4, 5], [(2, 4)])
    assert flaws[0].startswith(f"{names[1]} has no picture that can be read from the chosen camera")
