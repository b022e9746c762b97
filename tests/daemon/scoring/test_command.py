"""`lidwatch score`, on eye traces whose closures are known."""

import json

import pytest

from daemon.errors import UserError
from daemon.scoring.labels import read_labels
from tests.processes import lidwatch


@pytest.fixture
def study(tmp_path):
    """Two traces of 30 s. In each the eyes are shut from 15 s to 19 s."""
    rows = "".join(f"{n / 10},{0.03 if 150 <= n < 190 or n % 40 == 20 else 0.3}\n" for n in range(301))
    (tmp_path / "clips").mkdir()
    for name in ("a.csv", "Zoë  2.csv"):
        (tmp_path / "clips" / name).write_text("t,ear\n" + rows)
    return tmp_path / "labels.csv"


def test_each_fault_is_listed_with_its_file_and_time_and_is_no_error(study):
    study.write_text("file,closures,unjudged\nclips/a.csv,15-19,0-2\nclips/Zoë  2.csv,5-7,\n")
    told, as_json = lidwatch("score", study), lidwatch("score", study, "--json")
    assert (told.returncode, as_json.returncode) == (0, 0)
    result = json.loads(as_json.stdout)
    false_t = result["files"][1]["faults"][1]["t"]
    assert 15.5 <= false_t <= 16.7
    assert told.stdout.splitlines() == [
        "clips/Zoë  2.csv at 5.0 s: a closure of 2.0 s raised no alarm",
        f"clips/Zoë  2.csv at {false_t:.1f} s: microsleep was raised with no closure labelled",
        "",
        "Recordings            2",
        "Closures caught       1 of 2",
        "False closure alarms  1 in 0.9 awake minutes",
    ]
    figures = [
        [each[key] for key in ("closures", "caught", "false_alarms", "awake_s")] for each in (result, *result["files"])
    ]
    assert figures == [[2, 1, 1, 52], [1, 1, 0, 24], [1, 0, 1, 28]]


@pytest.mark.parametrize(
    ("row", "cause"), [("broken.mp4,1-4", "broken.mp4"), ("clips/Zoë  2.csv,450-570", "in seconds")]
)
def test_a_recording_that_cannot_be_scored_is_an_error_that_loses_no_other_and_flatters_nothing(study, row, cause):
    study.with_name("broken.mp4").write_bytes(b"\0not a video")
    study.write_text(f"file,closures\n{row}\nclips/a.csv,15-19\n")
    done = lidwatch("score", study, "--json")
    result = json.loads(done.stdout)
    assert (done.returncode, len(done.stderr.splitlines()), result["closures"], result["caught"]) == (2, 1, 2, 1)
    assert cause in done.stderr


@pytest.mark.parametrize(
    "text",
    [
        "file,closures\nclips/a.csv,1.5-3;15-19",
        '\ufeffFile;Closures;notes\r\nclips\\a.csv;"15 \u2013 19; 1,5-3,0;";x\r\n;;\r\n',
        "My study\n\nclosures\tfile\tunjudged\n1.5 s-3 s;15-19\t clips/a.csv \tnone\n",
    ],
)
def test_labels_read_the_same_however_they_were_saved(study, text):
    study.write_text(text, newline="")
    [each] = read_labels(study)
    assert (each.path, each.closures, list(each.unjudged)) == (study.parent / "clips/a.csv", [(1.5, 3), (15, 19)], [])


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("clips/b.csv,1-3", "line 2: there is no file 'clips/b.csv'"),
        (",1-3", "line 2: there is no file ''"),
        ("clips/a.csv,03-Jan", "'03-Jan' in column 'closures' is not a list of spans"),
        ("clips/a.csv,2026-01-03", "is not a list of spans"),
        ("clips/a.csv,5-3", "does not end after it begins"),
        ("clips/a.csv,1-5;4-8", "two closures overlap"),
        ("clips/a.csv,1-3\n./clips/a.csv,5-8", "line 3: './clips/a.csv' is also on line 2"),
    ],
)
def test_labels_that_are_wrong_or_ambiguous_are_refused_with_the_line(study, rows, cause):
    study.write_text(f"file,closures\n{rows}\n")
    with pytest.raises(UserError, match=cause):
        read_labels(study)


def test_a_name_finds_its_file_however_its_accents_are_stored(tmp_path):
    (tmp_path / "Zo\u00eb.csv").touch()
    (tmp_path / "labels.csv").write_text("file,closures\nZoe\u0308.csv,1-2\n", encoding="utf-8")
    assert read_labels(tmp_path / "labels.csv")[0].path.samefile(tmp_path / "Zo\u00eb.csv")
