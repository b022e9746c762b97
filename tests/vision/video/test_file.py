import os
import subprocess
import sys

import numpy as np
import pytest

from tests.vision.video.films import mark_as_turned_clockwise, write_film
from vision.errors import VisionError
from vision.video import VideoFile, open_ffmpeg
from vision.video.containers import is_ordinary

# 64 wide and 32 high, with a white top left corner.
CORNER = np.zeros((32, 64, 3), np.uint8)
CORNER[:16, :32] = 255
FILM, GREY = [CORNER] * 6, [np.full_like(CORNER, 128)] * 6


def times(video):
    return [frame.t for frame in video]


def at(fps):
    return pytest.approx([n / fps for n in range(6)], abs=1e-3)


@pytest.mark.parametrize("fps", [10, 60])
def test_a_bare_stream_is_timed_by_its_own_header(tmp_path, fps):
    video = VideoFile(write_film(tmp_path / "bare.h264", FILM, fps=fps))
    assert (times(video), video.frame_s, video.rate_known) == (at(fps), 1 / fps, True)


def test_a_guessed_rate_is_said_to_be_one(tmp_path, caplog):
    video = VideoFile(write_film(tmp_path / "bare.mjpeg", FILM, codec="mjpeg"))
    assert (times(video), video.rate_known, "25 fps is a guess" in caplog.text) == (at(25), False, True)


def test_a_given_rate_replaces_the_files_times(tmp_path):
    video = VideoFile(write_film(tmp_path / "film.mp4", FILM), fps=50)
    assert (times(video), video.duration_s) == (at(50), pytest.approx(0.12))


@pytest.mark.parametrize("streams", [1, 2])
@pytest.mark.parametrize(
    ("aspect", "turned", "shape"),
    [("2", False, (32, 128)), ("1/2", False, (64, 64)), ("16/15", False, (32, 64)), ("2", True, (128, 32))],
)
def test_pictures_come_upright_with_square_pixels(tmp_path, streams, aspect, turned, shape):
    path = write_film(tmp_path / "film.mp4", *[FILM] * streams, pixel_aspect=aspect)
    if turned:
        mark_as_turned_clockwise(path)
    image = next(iter(VideoFile(path, stream=streams))).data
    assert image.shape[:2] == shape
    assert (image[[2, 2, -2, -2], [2, -2, 2, -2], 0] > 128).tolist() == [not turned, turned, False, False]


@pytest.mark.parametrize("suffix", [".mp4", ".mkv", ".avi", ".ts"])
def test_any_stream_can_be_read(tmp_path, suffix):
    path = write_film(tmp_path / f"two{suffix}", FILM, GREY, options={"bf": "0"})
    video = VideoFile(path, stream=2)
    assert (video.streams, times(video)) == (2, at(10))
    assert [frame.data[0, 0, 0] for frame in video] == pytest.approx([128] * 6, abs=10)
    assert is_ordinary(write_film(tmp_path / f"one{suffix}", FILM)) == (suffix != ".ts")


def test_a_stream_that_is_not_there(tmp_path):
    with pytest.raises(VisionError, match="no video stream 2; it has 1"):
        VideoFile(write_film(tmp_path / "film.mp4", FILM), stream=2)


@pytest.mark.parametrize("streams", [1, 2])
def test_a_name_that_is_not_utf8(tmp_path, streams):
    path = write_film(tmp_path / "film.mp4", *[FILM] * streams).rename(tmp_path / os.fsdecode(b"caf\xe9.mp4"))
    assert times(VideoFile(path)) == at(10)
    assert not open_ffmpeg(str(path)).isOpened()


def test_a_title_that_is_not_utf8(tmp_path):
    path = write_film(tmp_path / "film.avi", FILM, FILM, codec="mjpeg", title="Cafe-cam")
    content = path.read_bytes()
    assert content.count(b"Cafe-cam") == 3
    path.write_bytes(content.replace(b"Cafe-cam", b"Caf\xe9-cam"))
    assert times(VideoFile(path)) == at(10)


def test_one_stream_loads_no_second_reader(tmp_path):
    program = """import sys, pathlib, daemon.recordings.feeds, vision.video
list(vision.video.VideoFile(pathlib.Path(sys.argv[1])))
print({"av", "openpyxl"} & set(sys.modules))"""
    command = [sys.executable, "-c", program, write_film(tmp_path / "bare.h264", FILM)]
    assert subprocess.check_output(command, text=True) == "set()\n"
