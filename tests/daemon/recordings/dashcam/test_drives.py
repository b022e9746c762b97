import html
import re

import numpy as np
import pytest

from tests.daemon.vehicle.rig import nmea
from tests.processes import assert_refused, lidwatch, replay
from tests.vision.video.films import write_film
from vision.drawing import draw_driver
from vision.video import VideoFile

# At 10 fps: blinks at 1, 2 and 3 s, then shut from 4 s to 7.5 s.
SHUT = [40 <= number < 75 or (10 <= number < 40 and number % 10 < 2) for number in range(100)]


@pytest.fixture(scope="module")
def films(tmp_path_factory):
    """The whole, and its two halves, which part within the closure."""
    folder, pictures = tmp_path_factory.mktemp("films"), {shut: draw_driver(not shut) for shut in (False, True)}
    parts = {"whole": SHUT, "first": SHUT[:60], "second": SHUT[60:]}
    return {
        name: write_film(folder / f"{name}.avi", [pictures[each] for each in part], codec="mjpeg")
        for name, part in parts.items()
    }


def card(folder, films, second_at):
    for name, time in ("first", "080000"), ("second", second_at):
        (folder / f"20260302_{time}.avi").write_bytes(films[name].read_bytes())
    return folder


def alerts(messages):
    return [(round(each["t"], 1), each["kind"], each["active"]) for each in messages if each["topic"] == "alert"]


def test_a_closure_across_a_cut_is_one_closure(tmp_path, films):
    joined, whole = replay(card(tmp_path, films, "080006")), replay(films["whole"])
    assert alerts(joined) == alerts(whole)
    assert (7.0, "sleep", True) in alerts(joined)
    assert joined[-1] == whole[-1] | {"files": 2}


def test_a_closure_is_not_timed_through_a_gap_and_the_gap_is_not_called_watched(tmp_path, films):
    messages = replay(card(tmp_path, films, "080026"))
    raised = [(kind, int(t)) for t, kind, active in alerts(messages) if active]
    assert raised[:2] == [("microsleep", 5), ("eyes_not_visible", 10)]
    assert not {"sleep", "unresponsive", "distraction", "camera_fault"} & {kind for kind, _ in raised}
    assert "Nothing was recorded" in {each.get("text") for each in messages}
    assert {each["eyes"] for each in messages if each["topic"] == "sample" and 6 <= each["t"] < 26} == {"unknown"}
    assert [each["start"] for each in messages if each["topic"] == "closure" and each["start"] < 26] == []
    assert messages[-1]["t"] == pytest.approx(29.9)


def test_the_report_tells_of_the_gap_by_the_cameras_clock(tmp_path, films):
    result = lidwatch("report", card(tmp_path, films, "080026"), "--output", tmp_path / "drive.html")
    assert result.returncode == 0, result.stderr
    text = " ".join(html.unescape(re.sub("<[^>]+>", " ", (tmp_path / "drive.html").read_text())).split())
    for words in ("Mon 2 Mar 2026, 08:00", "Replayed from 2 files", "08:00:04", "at least", "Not monitored 20 s"):
        assert words in text
    assert "Nothing was recorded for 20 s before 20260302_080026.avi." in text


def test_an_alert_is_shown_with_its_file_and_the_drive_is_annotated_as_one_video(tmp_path, films):
    (folder := tmp_path / "card").mkdir()
    result = lidwatch("replay", card(folder, films, "080006"), "--annotate", tmp_path / "out.mp4")
    assert "sleep: Wake up!  (20260302_080006.avi at 0:01.0)" in result.stdout
    assert "eyes shut for 3.5 s, from 0:04.0  (20260302_080000.avi at 0:04.0)" in result.stdout
    assert ("100 frames in 2 files" in result.stdout, (tmp_path / "out.mp4").exists()) == (True, True)
    last = (folder / "20260302_080006.avi").rename(folder / "20260302_080006.mp4")
    assert_refused(lidwatch("replay", folder, "--annotate", last), "left alone")


def test_a_gap_is_black_in_the_annotated_video_and_has_no_file(tmp_path, films):
    (folder := tmp_path / "card").mkdir()
    result = lidwatch("replay", card(folder, films, "080016"), "--annotate", tmp_path / "out.mp4")
    assert "eyes_not_visible: Nothing was recorded\n" in result.stdout
    middles = {round(frame.t, 1): frame.data[200:280, 280:360].mean() for frame in VideoFile(tmp_path / "out.mp4")}
    assert (middles[5.9] > 80, middles[10] < 20, middles[16.1] > 80) == (True, True, True)


def test_a_log_of_the_whole_day_is_refused_for_a_later_drive_until_it_is_told_where_that_begins(tmp_path, films):
    (folder := tmp_path / "card").mkdir()
    for time in ("080000", "090000"):
        (folder / f"20260302_{time}.avi").write_bytes(films["whole"].read_bytes())
    spells = (("08", 0), ("09", 32))
    fixes = [
        f"GPRMC,{hour}00{s:02},A,5010.0,N,00810.0,E,{knots},0,020326,,,A" for hour, knots in spells for s in range(12)
    ]
    (log := tmp_path / "gps.nmea").write_text("\n".join(map(nmea, fixes)))
    flags = folder, "--vehicle-log", log, "--drive"
    assert_refused(lidwatch("replay", *flags, 2), "gps.nmea", "--log-offset", "3600")
    assert (7.0, "sleep", True) in alerts(replay(*flags, 2, "--log-offset", 3600))
    assert "gps.nmea goes on for over 10 min" in replay(*flags, 1)[-1]["notes"][0]


@pytest.mark.parametrize("turns", [0, 2])
def test_an_upside_down_video_is_told_with_its_cure(tmp_path, turns):
    film = write_film(tmp_path / "trip.avi", [np.rot90(draw_driver(1), turns).copy()] * 30, codec="mjpeg")
    assert ("camera.rotate_deg to 180" in str(replay(film)[-1].get("notes"))) == bool(turns)
