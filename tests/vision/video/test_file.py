import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.vision.video.films import mark_as_turned_clockwise, wrapped, write_film
from vision.errors import VisionError
from vision.video import VideoFile, open_ffmpeg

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


def test_a_monitor_with_a_camera_loads_no_file_reader():
    program = "import sys, daemon.recordings.feeds, vision.feed; print({'av', 'openpyxl'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"


def test_reordered_frames_in_an_avi_keep_their_times(tmp_path):
    assert times(VideoFile(write_film(tmp_path / "film.avi", FILM, options={"bf": "3", "b_strategy": "0"}))) == at(10)


_SIDES = st.sampled_from([32, 48, 64, 96])
_PARTS = st.lists(st.tuples(_SIDES, _SIDES, st.sampled_from([1, 2])), min_size=2, max_size=3)


@settings(max_examples=12, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(_PARTS, st.sampled_from([".ts", ".mkv", ".mp4", ".avi"]))
def test_each_picture_keeps_its_own_shape_when_the_size_changes_midway(tmp_path, parts, suffix):
    """Each part is a height, a width and the pixels' aspect. The other containers state one aspect for all."""
    parts = [(height, width, aspect if suffix == ".ts" else 1) for height, width, aspect in parts]
    films = (
        write_film(
            tmp_path / "part.h264", [np.zeros((*size, 3), np.uint8)] * 3, pixel_aspect=aspect, options={"bf": "0"}
        )
        for *size, aspect in parts
    )
    (tmp_path / "joined.h264").write_bytes(b"".join(film.read_bytes() for film in films))
    shapes = [frame.data.shape[:2] for frame in VideoFile(wrapped(tmp_path / "joined.h264", suffix))]
    assert shapes == [(height, width * aspect) for height, width, aspect in parts for _ in range(3)]
