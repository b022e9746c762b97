"""`lidwatch report`."""

import csv
import functools
import html
import io
import re
import resource

import pytest

from tests.alerts.report.story import AWKWARD_NAMES, alert, long_drive, write_trace
from tests.daemon.store.drives import drive
from tests.processes import assert_refused, lidwatch


def report(folder, *args):
    """The page, and the words on it."""
    result = lidwatch("report", *args, "--state-dir", folder, "--output", folder / "out.html")
    assert result.returncode == 0, result.stderr
    page = (folder / "out.html").read_text(encoding="utf-8")
    return page, " ".join(html.unescape(re.sub(r"<style>.*</style>|<[^>]*>", " ", page, flags=re.DOTALL)).split())


def test_the_latest_drive_by_default_and_any_by_number(tmp_path):
    drive(tmp_path, [alert(5)], "Ben")
    drive(tmp_path, long_drive(), "Ana")
    page, text = report(tmp_path)
    for words in (
        "Driver: Ana",
        "Length 3 h Critical incidents 1 Warning incidents 2 Not monitored 10 min 6%",
        "11:51:39 Critical Eyes shut Wake up! 1 critical about 4 s",
        "Over 33 intervals",
        "Speed, km/h",
        "reaches 1 s in about 12 days",
    ):
        assert words in text
    assert re.findall(r"(?:src|href)=\S*|url\(|@import|<script", page) == ['href="data:,">']
    text = report(tmp_path, "--drive", 1)[1]
    assert "Driver: Ben" in text
    assert "Speed" not in text


def test_a_trace_is_replayed_and_nothing_is_stored(tmp_path):
    blinks = [(t, t + 0.2) for t in range(2, 100, 4)]
    trace = write_trace(tmp_path / "night <b>.csv", 100, shut=[*blinks, (32, 36)], unseen=[(60, 80)])
    (tmp_path / "config.yaml").write_text("forecast: {interval_s: 20, predictors: [dlm]}")
    text = report(tmp_path, trace, "--config", tmp_path / "config.yaml")[1]
    for words in (
        "night <b>.csv",
        "Critical incidents 1",
        "Not monitored 20 s 20%",
        "Over 3 intervals",
        "Mean weight in the fusion Latest weight Latest forecast Adaptive DLM 100% 100%",
        "Eye aspect ratio",
    ):
        assert words in text
    assert not (tmp_path / "lidwatch.db").exists()


def test_a_video(tmp_path, data):
    assert "Critical Eyes shut Wake up!" in report(tmp_path, data / "video/blinks_then_sleep.mp4")[1]


def test_a_video_that_is_cut_short_says_so(tmp_path, drawn_sleep):
    whole = drawn_sleep.read_bytes()
    (tmp_path / "cut.avi").write_bytes(whole[: len(whole) // 4])
    assert re.search(r"cut short: only the first 2[.\d]* s of its 9 s", report(tmp_path, tmp_path / "cut.avi")[1])


def test_speed_from_a_vehicle_log_in_the_chosen_unit(tmp_path):
    # OBD-II replies of 80 km/h, which is just under 50 mph.
    (tmp_path / "can.log").write_text("".join(f"({1000 + t}.000000) can0 7E8#03410D5000000000\n" for t in range(20)))
    (tmp_path / "config.yaml").write_text("dashboard: {speed_unit: mph}")
    trace = write_trace(tmp_path / "trace.csv", 20, shut=[(10, 12)])
    text = report(tmp_path, trace, "--vehicle-log", tmp_path / "can.log", "--config", tmp_path / "config.yaml")[1]
    assert "Speed, mph Each second 0 10 20 30 40 50 0:00" in text
    assert "Open your eyes! · 50 mph 1 warning 2.1 s" in text


@pytest.mark.parametrize("name", AWKWARD_NAMES)
def test_a_name_stays_text_in_the_report_and_the_export(tmp_path, name):
    drive(tmp_path, [alert(1, name, text=name)], name)
    page, text = report(tmp_path)
    assert f"Driver: {name}" in text
    assert not re.search("<script|<img", page)
    [row] = csv.DictReader(io.StringIO(lidwatch("export", "alerts", "--state-dir", tmp_path, encoding="utf-8").stdout))
    assert row["driver"] == ("'=1+1" if name == "=1+1" else name)


def test_mistakes_are_named_and_cost_no_file(tmp_path):
    def attempt(*args, **options):
        return lidwatch("report", "--state-dir", tmp_path, "--output", earlier, *args, **options)

    earlier, trace = tmp_path / "earlier.html", write_trace(tmp_path / "trace.csv", 1)
    earlier.write_text("earlier")
    assert_refused(attempt(), "no drives are stored")
    drive(tmp_path, [alert(1)])
    assert_refused(attempt("--drive", 7), "drive 7 is not stored")
    assert_refused(attempt(trace, "--drive", 1), "--drive chooses among a dashcam")
    assert_refused(attempt("--vehicle-log", trace), "FILE")
    assert_refused(attempt(tmp_path / "missing.mp4"), "missing.mp4")
    assert_refused(attempt(trace, "--output", trace), "left alone")
    assert_refused(attempt("--output", tmp_path), "is a folder")
    assert_refused(attempt("--output", tmp_path / "no/such.html"), "folder is missing")
    small_disk = functools.partial(resource.setrlimit, resource.RLIMIT_FSIZE, (2000, 2000))
    assert_refused(attempt(trace, preexec_fn=small_disk), "cannot write")
    assert not list(tmp_path.glob(".*"))
    assert earlier.read_text() == "earlier"
    assert trace.read_text().startswith("t,ear")
