"""Every file of a card is analysed, or listed with the reason. The videos are stand-ins that only state their facts."""

import json
import tempfile
import types
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from daemon.config import Config
from daemon.errors import UserError
from daemon.recordings.batch.rows import failed_row, unread_row
from daemon.recordings.dashcam import cameras, ordering
from daemon.recordings.dashcam.segments import Recording
from daemon.recordings.flags import NO_FLAGS, CardOptions

START = datetime(2026, 3, 2, 8, 58)


@pytest.fixture(autouse=True)
def stand_ins(monkeypatch):
    def stream(path, _):
        return types.SimpleNamespace(**json.loads(path.read_text()))

    monkeypatch.setattr(ordering, "Stream", stream)
    monkeypatch.setattr(
        cameras, "face_scores", lambda paths, _: {1: sum(stream(e, 1).face for e in paths) / len(paths)}
    )


def film(folder, name, at_s=0, length_s=60, face=100, tag_s=None, readable=True, counter=0):
    path = folder / name.format(START + timedelta(seconds=at_s), counter)
    path.parent.mkdir(parents=True, exist_ok=True)
    tag = None if tag_s is None else (START + timedelta(seconds=tag_s)).isoformat()
    path.write_text(json.dumps({"stated_s": length_s, "face": face, "created": tag, "readable": readable}))
    return path


def read(folder, **choice):
    return ordering.read_card([folder], Config(), NO_FLAGS, CardOptions(**choice))


def drives(folder, **choice):
    return [[each.path for each in drive.segments] for drive in read(folder, **choice).drives]


@pytest.mark.parametrize("name", ["{:%Y_%m%d_%H%M%S}_{:04}I.MP4", "{:%Y%m%d_%H%M%S}_NI.mp4"])
@pytest.mark.parametrize("later_s", [1, 25])
def test_a_clock_that_begins_again_at_each_ignition_loses_no_drive(tmp_path, name, later_s):
    first = [film(tmp_path, name, 60 * n, counter=n) for n in range(2)]
    second = [film(tmp_path, name, later_s + 60 * n, counter=2 + n) for n in range(4)]
    for path in (*first, *second):
        path.with_name(path.name.replace("I.", "F.")).write_text(path.read_text().replace("100", "0"))
    assert drives(tmp_path) == [first, second]
    assert all("clock gave the same times" in each.remarks[0] for each in read(tmp_path).drives)
    with pytest.raises(UserError, match=r"2 drives, whose times repeat.*--drive N"):
        ordering.one_drive([tmp_path], Config(), NO_FLAGS)


@pytest.mark.parametrize("late_s", [0, 3, 20])
def test_the_cabin_is_read_whenever_it_was_on(tmp_path, late_s):
    road = [
        [film(tmp_path, "{:%Y%m%d_%H%M%S}F.mp4", 86400 * day + 60 * n, face=0) for n in range(3)] for day in range(3)
    ]
    cabin = [film(tmp_path, "{:%Y%m%d_%H%M%S}I.mp4", 86400 * 2 + 60 * n + late_s) for n in range(3)]
    assert drives(tmp_path) == [road[0], road[1], cabin]
    assert sorted(read(tmp_path).drives[2].passed_over) == road[2]
    assert drives(tmp_path, camera=["f.MP4"]) == road


def test_a_locked_clip_is_read_if_its_original_is_gone(tmp_path):
    loop = [film(tmp_path, "Normal/{:%Y%m%d_%H%M%S}.mp4", 60 * n) for n in range(1, 6)]
    lone, *copies = (film(tmp_path, "Event/{:%Y%m%d_%H%M%S}.mp4", 60 * n) for n in range(4))
    (drive,) = read(tmp_path).drives
    assert ([each.path for each in drive.segments], sorted(drive.passed_over)) == ([lone, *loop], copies)


@pytest.mark.parametrize("name", ["{:%Y%m%d_%H%M}.mp4", "{:%Y-%m-%d_%H-%M}_{:03}.mp4", "{:%Y%m%d%H%M}F.avi"])
def test_names_to_the_minute_run_on_past_the_hour_and_show_a_missing_file(tmp_path, name):
    paths = [film(tmp_path, name, 60 * n, 60.03, counter=n) for n in (0, 1, 2, 3, 5)]
    (drive,) = read(tmp_path).drives
    pauses_s = [round(b.pause_s(a)) for a, b in zip(drive.segments, drive.segments[1:], strict=False)]
    assert (drives(tmp_path), pauses_s, "to the minute" in drive.notes[0]) == ([paths], [0, 0, 0, 60], True)


@pytest.mark.parametrize("tagged_at_the_end", [False, True])
def test_a_tag_may_be_of_a_files_start_or_of_its_end(tmp_path, tagged_at_the_end):
    def one(counter, at_s, length_s):
        return film(tmp_path, "MOVI{1:04}.MP4", 0, length_s, tag_s=at_s + length_s * tagged_at_the_end, counter=counter)

    days = [
        [one(3 * d, 86400 * d, 60), one(3 * d + 1, 86400 * d + 60, 60), one(3 * d + 2, 86400 * d + 120, 9)]
        for d in (0, 1)
    ]
    assert drives(tmp_path) == days
    assert read(tmp_path).drives[0].segments[0].start == START


@pytest.mark.parametrize(
    "parked",
    [
        "{:%Y%m%d_%H%M%S}_PF.mp4",
        "Parking/{:%Y%m%d_%H%M%S}.mp4",
        "PA{:%Y%m%d-%H%M%S}F.mp4",
        "motion_rec/{:%Y%m%d_%H%M%S}.mp4",
    ],
)
def test_parking_mode_is_listed_and_not_taken_for_driving(tmp_path, parked):
    driven = [
        film(tmp_path, f"Central Park/{name}{{:%Y%m%d_%H%M%S}}.mp4", 60 * n) for n, name in enumerate(("P01_", "P01_"))
    ]
    nap = film(tmp_path, parked, 120)
    assert (drives(tmp_path), drives(tmp_path, parking=True)) == ([driven], [[*driven, nap]])
    assert "--parking" in read(tmp_path).passed_over[nap]


NAMES = [
    *("{:%Y%m%d_%H%M%S}_{:04}I.mp4", "{:%Y%m%d_%H%M%S}_{:04}F.mp4", "Event/{:%Y%m%d_%H%M%S}_{:04}I.mp4"),
    *("Parking/{:%Y%m%d_%H%M%S}_{:04}PI.mp4", "{:%Y%m%d_%H%M}_{:04}.mp4", "MOVI{1:04}.mp4"),
]
FILES = st.fixed_dictionaries(
    {
        "at_s": st.sampled_from([0, 1, 3, 60, 61, 120, 180, 4000, 90_000]),
        "length_s": st.sampled_from([0, 2, 12, 60, 180]),
        "face": st.sampled_from([0, 10, 100]),
        "tag_s": st.sampled_from([None, 0, 60, 120, 4000]),
        "readable": st.sampled_from([True, True, True, False]),
    }
)


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.data(), st.lists(st.sampled_from(NAMES), min_size=1, max_size=3), st.lists(FILES, min_size=1, max_size=9))
def test_no_file_goes_unaccounted_for(data, names, files):
    with tempfile.TemporaryDirectory() as folder:
        paths = {film(Path(folder), data.draw(st.sampled_from(names)), counter=n, **e): e for n, e in enumerate(files)}
        try:
            card = read(Path(folder))
        except UserError as error:
            assert str(error).startswith(("none of the", "cannot tell the order"))
            return
    analysed = [each.path for drive in card.drives for each in drive.segments]
    listed = [*card.left_out, *card.passed_over, *(path for drive in card.drives for path in drive.passed_over)]
    assert sorted(analysed + listed) == sorted(paths)
    rows = [failed_row(each, "") for each in (*card.drives, *map(Recording.of_file, card.left_out))]
    rows += [unread_row(card.passed_over)] if card.passed_over else []
    shown = {name for row in rows for column in ("read", "unread") for name in (row[column] or "").split("; ")}
    assert shown >= {path.name for path in paths}
    # The driver's face is passed over only where another file has that time.
    for drive in card.drives:
        assert all("covers that time" in why for path, why in drive.passed_over.items() if paths[path]["face"] == 100)
