import os
from datetime import datetime
from pathlib import Path

import pytest

from daemon.config import Config
from daemon.errors import UserError
from daemon.recordings.dashcam import folders
from daemon.recordings.dashcam.file_times import time_in_name
from daemon.recordings.flags import NO_FLAGS, CardOptions
from daemon.recordings.replaying import recording_of
from tests.daemon.recordings.dashcam.cards import card, clip, order_of
from vision.drawing import draw_driver


@pytest.mark.parametrize(
    "name",
    [
        *("20260302_081507_NF.mp4", "2026_0302_081507_008F.MP4", "2026-03-02_08-15-07-front.mp4"),
        *("260302_081507_012_FH.MP4", "NO20260302-081507-000001F.MP4", "REC_2026_03_02_08_15_07_F.MP4"),
        *("2026_03_02_081507_00.TS", "20260302081507_000123.MP4", "FILE260302-081507F.mp4"),
        *("PXL_20260302_081507123.mp4", "Drive 2026-03-02 at 08.15.07.mov", "000123_20260302T081507.mkv"),
    ],
)
def test_the_time_in_a_name(name):
    assert time_in_name(Path(name)) == datetime(2026, 3, 2, 8, 15, 7)


@pytest.mark.parametrize("name", ["GRMN0001.MP4", "20260302.mp4", "20261302_081507.mp4", "123456_789012.mp4"])
def test_other_numbers_are_no_time(name):
    assert time_in_name(Path("20260302_081507", name)) is None


@pytest.mark.parametrize(
    "names",
    [
        ["NO20260302-235950-9.mp4", "EV20260303-000000-10.mp4", "NO20260303-000010-11.mp4"],
        ["clip9.mp4", "clip10.mp4", "clip11.MP4"],
        ["GH010042.MP4", "GH020042.MP4", "GH010043.MP4"],
        ["20260302_080000_part9.mp4", "20260302_080000_part10.mp4"],
    ],
    ids=["by_time_past_midnight", "by_number", "gopro", "parts_of_one_time"],
)
def test_the_order_is_not_that_of_the_alphabet_the_command_line_or_the_copying(tmp_path, names):
    paths = card(tmp_path, *names)
    for age, path in enumerate(paths):
        os.utime(path, (1e9 - age, 1e9 - age))
    assert order_of(tmp_path) == order_of(*reversed(paths)) == names


def test_times_in_the_files_outrank_a_counter_that_wraps(tmp_path):
    clip(tmp_path / "GRMN9999.MP4", created="2026-03-02T08:00:00Z")
    clip(tmp_path / "GRMN0001.MP4", created="2026-03-02T08:00:10Z")
    assert order_of(tmp_path) == ["GRMN9999.MP4", "GRMN0001.MP4"]


def test_times_that_a_converter_wrote_are_not_trusted(tmp_path, caplog):
    clip(tmp_path / "part1.mp4", created="2026-03-02T08:00:01Z")
    clip(tmp_path / "part2.mp4", created="2026-03-02T08:00:00Z")
    assert order_of(tmp_path) == ["part1.mp4", "part2.mp4"]
    assert "A pause would go unseen" in caplog.text
    back = clip(tmp_path / "back.mp4", created="2026-03-02T08:00:00Z")
    assert order_of(clip(tmp_path / "out.mp4", created="2026-03-02T08:00:03Z"), back) == ["out.mp4", "back.mp4"]


def test_unlike_names_are_taken_as_given_and_a_folder_of_them_is_refused(tmp_path):
    assert order_of(*card(tmp_path, "out.mp4", "back.mp4")) == ["out.mp4", "back.mp4"]
    with pytest.raises(UserError, match=r"cannot tell the order.*lidwatch batch"):
        order_of(tmp_path)


def test_a_card_is_read_through_its_folders_and_without_its_litter(tmp_path, caplog):
    card(tmp_path, "Movie/20260302_080000.mp4", "Movie/RO/20260302_080010.mp4", "Movie/20260302_080020.mp4")
    card(tmp_path, ".Trashes/20260302_080030.mp4", "$RECYCLE.BIN/20260302_080040.mp4", "holiday.mp4")
    for name in ("._20260302_080000.mp4", "20260302_080000.gps", "20260302_080000.thm", "log.txt"):
        (tmp_path / "Movie" / name).write_text("litter")
    expected = ["20260302_080000.mp4", "20260302_080010.mp4", "20260302_080020.mp4"]
    assert order_of(tmp_path, tmp_path / "Movie") == expected
    assert caplog.messages == ["holiday.mp4 has no time in its name, unlike the other files, and is left out."]


@pytest.mark.parametrize(
    ("road", "cabin"),
    [("{}_NF.mp4", "{}_NI.mp4"), ("{}_1.mp4", "{}_2.mp4"), ("Front/{}.mp4", "Inside/{}.mp4")],
)
def test_of_two_cameras_the_one_with_the_face_is_read(tmp_path, caplog, road, cabin):
    card(tmp_path, road.format("20260302_080000"), road.format("20260302_080003"), seconds=3)
    # It starts a second late, and misses the last file.
    kept = clip(tmp_path / cabin.format("20260302_080001"), seconds=1, picture=draw_driver(1))
    clip(tmp_path / road.format("20260302_080006"), seconds=3)
    later = clip(tmp_path / cabin.format("20260302_080003"), seconds=1, picture=draw_driver(1))
    assert order_of(tmp_path) == [kept.name, later.name]
    assert "is not read, as no driver's face is seen there (--camera" in caplog.text.replace(" are ", " is ")


def test_several_days_are_not_one_drive(tmp_path):
    card(tmp_path, "20260302_080000.mp4", "20260303_080000.mp4", "20260304_080000.mp4")
    with pytest.raises(UserError, match=r"3 drives.*20260302_080000.mp4 and 20260303_080000.mp4.*--drive N"):
        order_of(tmp_path)


def test_one_of_a_cards_drives_is_chosen_by_its_number_and_told_only_of_its_own_lost_files(tmp_path):
    card(tmp_path, "20260302_080000.mp4", "20260302_090000.mp4", "RO/20260302_090010.mp4")
    (tmp_path / "20260302_090020.mp4").touch()
    first, second = (recording_of([tmp_path], Config(), NO_FLAGS, CardOptions(number)) for number in (1, 2))
    assert (first.name, first.flaws) == ("20260302_080000.mp4", [])
    assert second.name == "20260302_090000.mp4 to 20260302_090010.mp4"
    assert second.flaws == ["20260302_090020.mp4 cannot be read as a video, and is left out."]
    for number in (0, 3):
        with pytest.raises(UserError, match=f"no drive {number}; these files hold 2"):
            recording_of([tmp_path], Config(), NO_FLAGS, CardOptions(number))


def test_what_cannot_be_joined_is_refused_with_the_cause(tmp_path, monkeypatch):
    with pytest.raises(UserError, match="there is no video in"):
        order_of(tmp_path)
    (tmp_path / "broken1.mp4").write_bytes(bytes(100))
    with pytest.raises(UserError, match="can be read as a video"):
        order_of(tmp_path)
    whole = clip(tmp_path / "broken2.mp4")
    with pytest.raises(UserError, match=r"absent\.mp4: No such file"):
        order_of(whole, tmp_path / "absent.mp4")
    (tmp_path / "eyes.csv").write_text("t,ear\n0,0.3\n")
    with pytest.raises(UserError, match=r"eyes\.csv is not a video.*lidwatch batch"):
        order_of(whole, tmp_path / "eyes.csv")
    monkeypatch.setattr(folders, "MAX_FILES", 1)
    with pytest.raises(UserError, match="over 1 files"):
        order_of(tmp_path)
