import os

import pytest

from daemon.recordings.summary import Summary
from tests.processes import assert_refused, lidwatch, replay

FIELDS = {
    "sample": {"ear", "eyes", "blinks", "blink_number"},
    "blink": {"start", "duration"},
    "closure": {"start", "duration"},
    "interval": {"start", "duration", "blink_number", "blinks", "long_closures", "mean_closure", "perclos", "yawns"}
    | {"coverage"},
    "forecast": {"blink_number", "low", "high", "threshold", "predictions", "weights"},
    "alert": {"kind", "level", "active", "text", "shut_s", "speed_kmh"},
    "status": {"alerts", "calibrating", "fps", "forecast"},
    "summary": {"frames", "inferences"},
}


def of(messages, topic):
    return [message for message in messages if message["topic"] == topic]


def write_trace(path, seconds, start=0.0):
    rows = (f"{start + n / 30:.3f},{0.04 if n % 120 >= 114 else 0.3}\n" for n in range(seconds * 30))
    path.write_text("t,ear\n" + "".join(rows))
    return path


def test_a_video_gives_its_exact_blinks_and_alerts_in_the_documented_messages(drawn_sleep, tmp_path):
    (tmp_path / "config.yaml").write_text("forecast: {interval_s: 3}")
    messages = replay(drawn_sleep, "--config", tmp_path / "config.yaml")
    assert [(blink["start"], blink["duration"]) for blink in of(messages, "blink")] == [(1, 0.2), (2, 0.2), (3, 0.2)]
    assert [(alert["kind"], alert["t"]) for alert in of(messages, "alert") if "sleep" in alert["kind"]][:2] == [
        ("microsleep", 5),
        ("sleep", 7),
    ]
    assert [interval["blink_number"] for interval in of(messages, "interval")] == [4, 22, 15]
    assert [message["seq"] for message in messages] == list(range(len(messages)))
    assert {message["topic"] for message in messages} == FIELDS.keys()
    for message in messages:
        assert message.keys() >= FIELDS[message["topic"]]
        assert (message["v"], message["time"]) == (1, None)
    assert messages[-1]["frames"] == 180 > 3 * messages[-1]["inferences"] > 0
    assert not os.path.exists(os.environ["XDG_STATE_HOME"])


def test_a_person_gets_a_readable_summary(drawn_sleep):
    result = lidwatch("replay", drawn_sleep)
    assert (result.returncode, result.stderr) == (0, "")
    assert "0:07.0  CRITICAL sleep: Wake up!" in result.stdout
    assert "Blinks  3" in result.stdout


def test_a_ten_minute_trace_gives_two_intervals_wherever_its_clock_starts(tmp_path):
    messages = replay(write_trace(tmp_path / "trace.csv", 600, start=1_700_000_000))
    assert [(each["start"], each["blink_number"]) for each in of(messages, "interval")] == [(0, 150), (300, 150)]
    assert (len(of(messages, "sample")), len(of(messages, "forecast")), of(messages, "alert")) == (6000, 2, [])


@pytest.mark.parametrize("command", [["replay"], ["run", "--endpoint", "tcp://127.0.0.1:*", "--source"]])
@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("absent.mp4", None, "No such file"),
        ("empty.mp4", b"", "is empty"),
        ("text.mp4", b"not a video\n" * 50, "not a video"),
        ("cut.mp4", b"\0\0\0\x18ftypmp42" + bytes(500), "cut short"),
        ("header.csv", b"t,ear\n", "no rows"),
        ("other.csv", b"a,b\n1,2\n", "'t'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, command, name, content, cause):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    assert_refused(lidwatch(*command, tmp_path / name), name, cause)


def test_a_video_that_is_cut_short_is_read_as_far_as_it_goes_with_a_warning(drawn_sleep, tmp_path):
    whole = drawn_sleep.read_bytes()
    (tmp_path / "half.avi").write_bytes(whole[: len(whole) // 2])
    result = lidwatch("replay", tmp_path / "half.avi")
    assert (result.returncode, "Blinks  3" in result.stdout, "is cut short" in result.stderr) == (0, True, True)


def test_the_summary_gives_speed_and_headway_by_the_second():
    summary = Summary("mph")
    for t, speed_kmh, headway_s in [(0, 80.5, 2.0), (0.4, 200, 0.1), (1, 112.7, 1.0), (2, 96.6, None), (3, None, None)]:
        summary.add({"topic": "status", "t": t, "vehicle": {"speed_kmh": speed_kmh, "headway_s": headway_s}})
    summary.add({"topic": "summary", "t": 3, "frames": 90, "inferences": 0})
    assert summary.rows()["Speed"] == "mean 60 mph, highest 70, known 75% of the time"
    assert summary.rows()["Headway"] == "mean 1.5 s, shortest 1.0, behind a vehicle 50% of the time"


@pytest.mark.parametrize("command", ["replay", "report"])
def test_flags_reach_a_trace_whose_name_is_not_utf8(tmp_path, command):
    path = tmp_path / os.fsdecode(b"caf\xe9.csv")
    path.write_text("frame,ear\n" + "".join(f"{n},{0.3 if n < 100 else 0.04}\n" for n in range(140)))
    result = lidwatch(command, path, "--fps", "10", cwd=tmp_path, env=os.environ | {"PYTHONIOENCODING": "utf-8"})
    assert (result.returncode, result.stderr) == (0, "")
    shown = result.stdout if command == "replay" else (tmp_path / "drive.html").read_text()
    assert "caf" in shown and "Wake up!" in shown
