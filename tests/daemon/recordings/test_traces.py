import argparse
import gzip
import os
import tracemalloc
from datetime import datetime, timedelta

import pytest

from daemon.errors import UserError
from daemon.recordings.files import trace_observations
from daemon.recordings.flags import add_file_flags, file_options_of
from daemon.recordings.traces import read_trace

# Two seconds at 25 fps, with a blink and a moment with no face.
ROWS = [(n / 25, None if n in (30, 31) else 0.05 if 10 <= n < 14 else 0.3) for n in range(50)]


def flags(text):
    parser = argparse.ArgumentParser()
    add_file_flags(parser)
    return file_options_of(parser.parse_args(text.split()))


@pytest.fixture
def trace(tmp_path):
    def trace(text, given=""):
        (tmp_path / "trace.csv").write_text(text)
        return read_trace(tmp_path / "trace.csv", flags(given))

    return trace


def table(header, time=str, cells="{t},{ear}", unseen=""):
    rows = (cells.format(n=n, t=time(t), ear=unseen if ear is None else ear) for n, (t, ear) in enumerate(ROWS))
    return "\n".join([header, *rows, ""])


def times(scale, start=0, decimals=0):
    return lambda t: f"{start + t * scale:.{decimals}f}"


def clock(start, form):
    return lambda t: (datetime.fromisoformat(start) + timedelta(seconds=t)).strftime(form)


def summer_time_ends(t):
    return f"2026-10-25T02:59:{59 + t:06.3f}+02:00" if t < 1 else f"2026-10-25T02:00:{t - 1:06.3f}+01:00"


SAME = {
    **{header: table(header) for header in ("Time [s],EAR", "timestamp,avgEAR", "seconds,Eye Aspect Ratio")},
    **{header: table(header, times(1000)) for header in ("timestamp_ms,ear", "timeMs,ear_mean", "t,ear\nms,-")},
    "named minutes": table("Time (min),ear", times(1 / 60, decimals=7)),
    "Unix seconds": table("t,ear", times(1, 1.77e9, 3)),
    "Unix milliseconds": table("t,ear", times(1e3, 1.77e12)),
    "Unix nanoseconds": table("t,ear", times(1e9, 1.77e18)),
    "Excel's days": table("t,ear", times(1 / 86_400, 46_000.5, 10)),
    "a clock at midnight": table("t,ear", clock("2026-03-01 23:59:59", "%H:%M:%S.%f")),
    "a 12-hour clock at noon": table("t,ear", clock("2026-03-01 11:59:59", "%I:%M:%S.%f %p")),
    "Excel's minutes at the hour": table("t,ear", clock("2026-03-01 08:59:59", "%M:%S.%f")),
    "ISO at new year": table("t,ear", clock("2026-12-31 23:59:59", "%Y-%m-%dT%H:%M:%S.%fZ")),
    "day first at midnight": table("t,ear", clock("2026-03-01 23:59:59", "%d/%m/%Y %H:%M:%S.%f")),
    "month first at midnight": table("t,ear", clock("2026-03-01 23:59:59", "%m/%d/%Y %H:%M:%S.%f")),
    "a change of zone": table("t,ear", summer_time_ends),
    "pandas' durations": table("t,ear", clock("2026-03-01", "0 days %H:%M:%S.%f")),
    "two eyes": table("t,leftEAR,rightEAR", cells="{t},{ear},{ear}"),
    "one eye lost": table("t,ear_l,ear_r", cells="{t},-1,{ear}"),
    "a mean beside the eyes": table("frame,t,left_ear,right_ear,ear", cells="{n},{t},1,1,{ear}"),
    "spaces": table("t ear", cells="{t} {ear}"),
    "columns in line, under NumPy's header": table("# frame  t  ear", cells="  {n:3}  {t:<6}  {ear} ", unseen="nan"),
    "-1 for no face": table("t,ear", unseen=-1),
    "999 for no face": table("t,ear", unseen=999),
}
# Each is refused with the words that name the flag, and reads as the clean file with it.
NEEDS_FLAG = {
    "milliseconds": (table("t,ear", times(1000)), "--time-unit ms"),
    "minutes": (table("t,ear", times(1 / 60, decimals=7)), "--time-unit min"),
    "minutes called seconds": (table("t (s),ear", times(1 / 60, decimals=7)), "--time-unit min"),
    "hours": (table("t,ear", times(1 / 3600, decimals=9)), "--time-unit h"),
    "days from 0": (table("t,ear", times(1 / 86_400, decimals=11)), "--time-unit days"),
    "frames": (table("Frame No.,ear", times(25)), "--fps 25"),
    "frames called t": (table("t,ear", times(25)), "--fps 25"),
    "whole seconds": (table("t,ear", int), "--fps 25"),
    "a timecode": (table("t,ear", lambda t: f"00:00:{int(t):02}:{round(t % 1 * 25):02}"), "--fps 25"),
    "no times": (table("ear", cells="{ear}", unseen="NaN"), "--fps 25"),
    "no header": (table(""), "--time-column 1 --ear-column 2"),
    "other names": (table("Zeit,Auge"), "--time-column zeit --ear-column auge"),
    "two means": (table("t,ear_raw,ear_avg", cells="{t},{ear},1"), "--ear-column ear_raw"),
    "a negative mark": (table("t,ear", unseen=-0.5), "--unseen=-0.5"),
}


@pytest.mark.parametrize("form", SAME)
def test_reads_as_the_clean_file_with_no_flag(trace, form, caplog):
    assert list(trace(SAME[form])) == ROWS
    assert not caplog.records


@pytest.mark.parametrize("form", NEEDS_FLAG)
def test_an_ambiguous_file_names_the_flag_that_reads_it(trace, form):
    text, given = NEEDS_FLAG[form]
    with pytest.raises(UserError, match=given if "--time-unit" in given else given.split()[0]):
        list(trace(text))
    assert list(trace(text, given)) == ROWS


def in_other_terms(header, cells):
    return "\n".join([header, *(f"{t},{cells(ear)}" for t, ear in ROWS), ""])


def score(ear):
    return "" if ear is None else f"{1 - ear / 0.33:.5f}"


def points(ear):
    """As OpenFace has them, for a head that leans, and with zeros where it found no face."""
    eye = [complex(x, 40 * (ear or 0) * y) for x, y in ((0, 0), (13, -0.5), (27, -0.5), (40, 0), (27, 0.5), (13, 0.5))]
    both = [(left + point) * (0.8 + 0.6j) * (ear is not None) for left in (250, 340) for point in eye]
    return ", ".join(map(str, [0, int(ear is not None), *(p.real for p in both), *(p.imag for p in both)]))


OPENFACE = ", ".join(["timestamp", "face_id", "success", *(f"{axis}_{n}" for axis in "xy" for n in range(36, 48))])
MEASURES = {
    "MediaPipe's": (in_other_terms("t,eyeBlinkLeft,eyeBlinkRight", lambda ear: f"{score(ear)},{score(ear)}"), ""),
    "ARKit's, named": (in_other_terms("t,eyeBlink_L", score), "--ear-column eyeBlink_L"),
    "a score by any name": (in_other_terms("t,x", score), "--ear-column x --eye-measure shut"),
    "millimetres": (in_other_terms("t,Left eyelid opening (mm)", lambda ear: ear * 30 if ear else ""), ""),
    "OpenFace's": (in_other_terms(OPENFACE, points), ""),
}


@pytest.mark.parametrize("form", MEASURES)
def test_other_measures_of_the_lids_give_the_same_ratio(trace, form):
    assert list(trace(*MEASURES[form])) == [(t, ear and pytest.approx(ear, abs=1e-4)) for t, ear in ROWS]


@pytest.mark.parametrize(
    ("name", "open_at", "shut_at"),
    [
        ("ear", 0.05, 0.9),
        ("x", 0.05, 0.9),
        ("x", 0.3, 0.7),
        ("x", 0, 1),
        ("x", 0.7, 0.95),
        ("x", 5, 90),
        ("x", 0.02, 0.02),
    ],
)
def test_a_column_that_may_be_high_when_shut_is_refused_whatever_its_name(trace, name, open_at, shut_at):
    text = in_other_terms(f"t,{name}", lambda ear: shut_at if ear == 0.05 else open_at)
    with pytest.raises(UserError, match="--eye-measure shut"):
        list(trace(text, f"--ear-column {name}"))


def test_a_sleeper_is_read_if_the_name_or_the_flag_says_that_it_is_a_ratio(trace):
    for name, given in (("ear", ""), ("x", "--ear-column x --eye-measure ratio")):
        assert next(trace(in_other_terms(f"t,{name}", lambda ear: 0.3 if ear == 0.05 else 0.05), given)) == (0, 0.05)


def test_a_second_face_and_a_cell_that_spaces_hide_are_refused(trace):
    with pytest.raises(UserError, match="line 3: this is a second face"):
        list(trace(MEASURES["OpenFace's"][0].replace("\n0.04,0,", "\n0.04,1,")))
    with pytest.raises(UserError, match="line 32: spaces do not show"):
        list(trace(table("t ear n", cells="{t} {ear} {n}")))


def test_a_last_line_that_was_cut_off_is_left_out_with_a_warning(trace, caplog):
    assert list(trace(table("t,ear").rstrip())) == ROWS
    assert (list(trace(table("t,ear") + "1")), "line 52 is cut off" in caplog.text) == (ROWS, True)


def test_frames_that_were_left_out_keep_their_time(trace):
    assert list(trace("frame,ear\n0,0.3\n1,0.3\n50,0.3\n", "--fps 25"))[-1] == (2, 0.3)
    assert list(trace("ear\n0.3\n0.3\n\n\n0.3\n", "--fps 2"))[-1] == (2, 0.3)


def test_two_eyes_are_averaged_and_a_word_can_mean_no_face(trace):
    rows = trace("t,a,b\n0,0.25,0.5\n0.1,lost,0.5\n0.2,lost,LOST\n", "--ear-column a --ear-column b --unseen lost")
    assert list(rows) == [(0, 0.375), (0.1, 0.5), (0.2, None)]


@pytest.mark.parametrize("fps", [5, 10, 15, 24, 30, 60])
@pytest.mark.parametrize("decimals", [3, 6])
def test_minutes_never_pass_for_seconds(trace, fps, decimals):
    with pytest.raises(UserError, match=r"--time-unit min|--fps"):
        list(trace("t,ear\n" + "".join(f"{n / fps / 60:.{decimals}f},0.3\n" for n in range(400))))


def test_an_eye_trackers_rate_is_read_with_a_warning(trace, caplog):
    assert list(trace("t,ear\n" + "".join(f"{n / 1000},0.3\n" for n in range(400))))[-1] == (0.399, 0.3)
    assert "1,000 rows a second" in caplog.text


@pytest.mark.parametrize(
    ("before", "given", "ear", "warnings"), [(0.3, "", 0, 1), (0.04, "", 0, 0), (0.3, "--unseen 0", None, 0)]
)
def test_a_sudden_run_of_zeros_is_shut_with_a_warning(trace, caplog, before, given, ear, warnings):
    text = "t,ear\n" + "".join(f"{n / 10},{0 if n % 20 else before}\n" for n in range(40))
    assert list(trace(text, given))[-1] == (3.9, ear)
    assert caplog.text.count("--unseen 0") == warnings


def test_gaps_may_outlast_the_rows_by_an_hour_and_no_more(trace):
    def spells(seconds):
        return "t,ear\n" + "".join(
            f"{spell * (3000 + seconds) + n / 2},0.3\n" for spell in range(3) for n in range(2 * seconds)
        )

    assert len(list(trace(spells(1500)))) == 9000
    with pytest.raises(UserError, match="line 802: gaps add up to 6,001 s"):
        list(trace(spells(200)))


def test_a_packed_trace_on_standard_input(tmp_path):
    (tmp_path / "packed").write_bytes(gzip.compress(table("t,ear").encode()))
    kept = os.dup(0)
    try:
        with open(tmp_path / "packed", "rb") as file:
            os.dup2(file.fileno(), 0)
        assert list(read_trace("-")) == ROWS
    finally:
        os.dup2(kept, 0)
        os.close(kept)


def test_a_pipe_cannot_loop(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(UserError, match="leave out --loop"):
        next(trace_observations(tmp_path / "pipe", loop=True))


@pytest.mark.parametrize(
    "text",
    [
        "t,ear\n0.0,0.3\n0.033,\n0.067,0.055\n",
        "T (s);EAR\n0;0,300\n0,033;\n0,067;0,055\n",
        "Subject 4\n\nblink\tear\tt\n0\t0.3\t0\n0\tNaN\t0.033\n1\t0.055\t0.067\n",
        "t,ear\n0,0.3\n0.033\n0.067,.055\n",
    ],
)
def test_forms_of_a_trace(trace, text):
    assert list(trace(text)) == [(0, 0.3), (0.033, None), (0.067, 0.055)]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("1,0.3\n0.5,0.3", "line 3: time goes back"),
        ("1,0.3\n9000,0.3", "line 3: time jumps"),
        ("1,0.3\n,0.3", "line 3: 't' is empty"),
        ("1,0.3\n1.1,-0.1", "line 3: the eye aspect ratio -0.1 is negative"),
        ("\n".join(f"{33 * n},0.3" for n in range(30)), "--time-unit ms for 30.3 rows a second"),
        ("\n".join(f"{n // 30},0.3" for n in range(90)), "more decimals"),
        ("\n".join(f"{n % 2 * 10 + n},0.3" for n in range(21)), "rows are 11 s apart"),
        ("0,0.3\n1e308,0.3", "too large for a time"),
        ("0,30\n0.1,31", "not pixels or per cent"),
    ],
    ids=["back", "jump", "no time", "negative", "milliseconds", "whole seconds", "zigzag", "huge", "per cent"],
)
def test_refusals(trace, rows, cause):
    with pytest.raises(UserError, match=cause):
        list(trace(f"t,ear\n{rows}\n"))


def test_memory_does_not_grow_with_length(trace):
    peaks = []
    for count in (15_000, 60_000):
        rows = trace("t,ear\n" + "".join(f"{n / 30:.3f},0.3\n" for n in range(count)))
        tracemalloc.start()
        assert sum(1 for _ in rows) == count
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]


@pytest.mark.parametrize(
    "names", ["EYEBLINKLEFT,EYEBLINKRIGHT", "eyeblinkleft,eyeblinkright", "LEFTEYEBLINK,RIGHTEYEBLINK"]
)
def test_words_are_found_in_a_name_of_one_letter_case(tmp_path, names):
    (tmp_path / "eyes.csv").write_text(f"TIMESTAMPMS,{names}\n0,0,0\n40,1,0\n")
    assert list(read_trace(tmp_path / "eyes.csv")) == [(0, 0.33), (0.04, 0.165)]


def test_another_sensors_rows_are_skipped_and_a_lost_sample_is_not(tmp_path):
    eyes = [(n / 100, "" if 20 <= n < 22 else 0.3) for n in range(50)]
    mouse = [(n / 70 + 0.001, "") for n in range(34)]
    (tmp_path / "eyes.csv").write_text(
        "t,ear\n" + "".join(f"{t},{ear}\n" for t, ear in sorted(eyes + mouse, key=lambda row: row[0]))
    )
    rows = list(read_trace(tmp_path / "eyes.csv"))
    unseen = [t for t, ear in rows if ear is None]
    assert (len(rows) - len(unseen), min(unseen) > 0.19, max(unseen) < 0.22, {0.2, 0.21} <= set(unseen)) == (
        48,
        True,
        True,
        True,
    )
