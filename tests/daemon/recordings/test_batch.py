import csv
import io
import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from daemon.cli import main
from daemon.recordings.batch.workers import rows_in_order
from daemon.recordings.dashcam.segments import Recording
from tests.alerts.report.story import write_trace
from tests.daemon.recordings.dashcam.cards import card
from tests.processes import LIDWATCH, assert_refused, lidwatch


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_each_file_gets_a_row_and_a_bad_one_stops_nothing(tmp_path, drawn_sleep):
    (tmp_path / "1 broken.mp4").write_bytes(bytes(100))
    (tmp_path / "2 half.avi").write_bytes(drawn_sleep.read_bytes()[: drawn_sleep.stat().st_size // 4])
    write_trace(tmp_path / "=3.csv", 60, shut=[(20, 24)])
    (tmp_path / "notes.docx").write_text("no recording")
    with (tmp_path / "table.csv").open("w") as table:
        result = subprocess.run([*LIDWATCH, "batch", "."], cwd=tmp_path, stdout=table, stderr=subprocess.PIPE)
    broken, half, trace = rows_of((tmp_path / "table.csv").read_text())
    assert (result.returncode, result.stderr) == (1, b"1 of 3 could not be analysed. The column 'error' says why.\n")
    assert ("not a video" in broken["error"], broken["closures"], broken["duration_s"]) == (True, "", "")
    assert ("is cut short" in half["notes"], half["error"], half["closures"]) == (True, "", "0")
    assert (trace["file"], trace["critical"], trace["alerts"]) == ("'=3.csv", "1", "1 microsleep, 1 sleep")
    assert float(trace["longest_closure_s"]) == pytest.approx(4, abs=0.2)
    assert (float(trace["eyes_seen"]), 4 / 60 < float(trace["perclos"]) < 0.2) == (1, True)


def test_a_card_is_split_into_its_drives(tmp_path):
    card(tmp_path, "20260302_080000.mp4", "20260302_080100.mp4", "20260302_170000.mp4")
    (tmp_path / "20260302_170010.mp4").touch()
    (tmp_path / "blank").mkdir()
    blank, *rows = rows_of(lidwatch("batch", "--by-drive", tmp_path, tmp_path / "blank").stdout)
    assert blank["error"].startswith("there is no video in")
    assert [(row["started"][11:], row["files"], row["duration_s"], bool(row["error"])) for row in rows] == [
        ("08:00:00", "2", "69.8", False),
        ("17:00:00", "1", "9.8", False),
        ("17:00:10", "1", "", True),
    ]
    assert [row["drive"] for row in rows] == ["1", "2", ""]
    assert rows[0]["notes"] == "Nothing was recorded for 50 s before 20260302_080100.mp4."


def test_mistakes_are_refused_before_any_work(tmp_path):
    assert_refused(lidwatch("batch", tmp_path), "no video or eye trace")
    assert_refused(lidwatch("batch", tmp_path, "--jobs", "0"), "from 1 to 256")
    assert_refused(lidwatch("batch", tmp_path / "a.mp4", "--sheet", "1"), "--sheet does not apply to a video")


def meet_or_crash(recording):
    """The first two can finish only if they run at the same time."""
    path = recording.segments[0].path
    if path.name == "crashes":
        os.kill(os.getpid(), signal.SIGKILL)
    if path.name in ("r", "w"):
        (path.parent / "meeting").open(path.name).close()
    return {"file": path.name}


def test_recordings_are_worked_on_side_by_side_and_a_crash_costs_one_row(tmp_path, monkeypatch):
    # The suite's own commands are forked from the same server.
    monkeypatch.setattr("multiprocessing.forkserver.set_forkserver_preload", lambda names: None)
    os.mkfifo(tmp_path / "meeting")
    recordings = [Recording.of_file(tmp_path / name) for name in ("r", "w", "crashes", "last")]
    rows = list(rows_in_order(recordings, meet_or_crash, jobs=2))
    assert [Path(row["file"]).name for row in rows] == ["r", "w", "crashes", "last"]
    assert [row.get("error", "")[:29] for row in rows] == ["", "", "the analysis stopped (Killed)", ""]


def test_labels_beside_the_recordings_are_listed_and_are_no_fault(tmp_path):
    write_trace(tmp_path / "trip.csv", 2)
    (tmp_path / "labels.csv").write_text("file,closures,age\ntrip.csv,1-2,30\nother.csv,,40\n")
    (tmp_path / "README.txt").write_text("Recorded in March.\nAsk Ann.\n")
    result = lidwatch("batch", tmp_path)
    assert (result.returncode, [row["unread"] for row in rows_of(result.stdout)]) == (
        0,
        ["", "README.txt", "labels.csv"],
    )
    (tmp_path / "odd.csv").write_text("when,lid\n0,0.3\n0.1,0.3\n")
    assert lidwatch("batch", tmp_path).returncode == 1


@pytest.mark.skipif(not shutil.which("unshare"), reason="needs unshare, to mount a small disk")
def test_a_full_disk_is_named_in_one_line(tmp_path):
    write_trace(tmp_path / "trip.csv", 2)
    (tmp_path / "full").mkdir()
    fill = "mount -t tmpfs -o size=4k,nr_inodes=3 none full || exit 77; cat /dev/zero >full/a 2>&-"
    script = f'{fill}; : >full/table.csv; exec "$@" >{tmp_path}/full/table.csv'
    command = ["unshare", "-rm", "sh", "-c", script, "sh", *LIDWATCH, "batch", tmp_path / "trip.csv"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    if result.returncode == 77 or "unshare:" in result.stderr:
        pytest.skip("needs the right to mount a tmpfs")
    assert_refused(result, "No space left")


def test_so_is_a_disk_with_no_room_for_the_workers(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("tempfile.tempdir", None)
    monkeypatch.setattr("tempfile._candidate_tempdir_list", lambda: ["/dev/full"])
    assert main(["batch", str(write_trace(tmp_path / "trip.csv", 2))]) == 2
    assert "full disk" in capsys.readouterr().err
