import contextlib
import sqlite3
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from alerts.buzzer.settings import BuzzerSettings
from daemon.config import Config
from daemon.doctor import board, services, speed, view
from daemon.doctor.looking import CameraSample, look_at
from daemon.notify import SOUNDS_ON
from daemon.store.settings import StorageSettings
from vision.drawing import draw_driver
from vision.settings import VisionSettings


def face_findings(tmp_path, image):
    writer = cv2.VideoWriter(str(tmp_path / "v.avi"), cv2.VideoWriter.fourcc(*"MJPG"), 30, image.shape[1::-1])
    for _ in range(10):
        writer.write(image)
    writer.release()
    return {one.topic: one for one in view.check_face(look_at(str(tmp_path / "v.avi"), Config()))}


def test_a_small_face_is_told_to_come_closer(tmp_path):
    size = face_findings(tmp_path, cv2.resize(draw_driver(), (256, 192), interpolation=cv2.INTER_AREA))["size"]
    assert size.verdict == "warn"
    assert "closer" in size.cure


@pytest.mark.parametrize(("gain", "cure"), [(0.2, "infrared"), (2.2, "reflect")])
def test_too_little_and_too_much_light(tmp_path, gain, cure):
    light = face_findings(tmp_path, cv2.convertScaleAbs(draw_driver(), alpha=gain))["light"]
    assert light.verdict != "ok"
    assert cure in light.cure


@pytest.mark.parametrize(("level", "cure"), [(0, "uncover"), (120, "--picture")])
def test_no_face(tmp_path, level, cure):
    face = face_findings(tmp_path, np.full((480, 640, 3), level, np.uint8))["face"]
    assert face.verdict == "FAIL"
    assert cure in face.cure


def test_a_camera_on_the_passenger_side_is_too_far_round(data):
    findings = view.check_face(look_at(str(data / "video/car_small_profile.mp4"), Config()))
    angle = next(one for one in findings if one.topic == "angle")
    assert angle.verdict == "warn" and "false alarms" in angle.advice and "mirror" in angle.cure


@pytest.mark.parametrize(("frame_s", "verdicts"), [(0.03, "ok ok"), (0.08, "warn warn"), (0.2, "warn FAIL")])
def test_only_the_real_source_can_fail_a_slow_board(monkeypatch, frame_s, verdicts):
    monkeypatch.setattr(speed, "inference_s", lambda _: frame_s)
    findings = speed.check_speed(VisionSettings(), CameraSample(pictures=10, cpu_s=10 * frame_s, measurements=[None]))
    assert [one.verdict for one in findings] == verdicts.split()


def test_a_monitor_without_its_camera_fails():
    heard = services.MonitorReport({"alerts": [{"kind": "camera_fault"}], "fps": 0.0}, 0.0)
    (finding,) = view.check_monitor("987", heard)
    assert (finding.verdict, finding.text) == ("FAIL", "no picture from /dev/video987 (not there)")


def test_a_camera_that_has_moved_is_not_said_to_give_no_picture():
    status = {"alerts": [{"kind": "camera_fault", "text": "The camera has moved. Check its mount"}], "fps": 30.0}
    moved, rate, *_ = view.check_monitor("987", services.MonitorReport(status, 0.0))
    assert (moved.verdict, "has moved" in moved.text, rate.verdict) == ("warn", True, "ok")


def sysfs_with(tmp_path, files):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    return tmp_path


@pytest.mark.parametrize(
    ("firmware", "files", "verdict"),
    [
        (None, {}, "skip"),
        ("throttled=0x0", {}, "ok"),
        ("throttled=0x50005", {}, "FAIL"),
        ("throttled=0x50000", {"hwmon/hwmon1/in0_lcrit_alarm": "0\n"}, "warn"),
        ("VCHI initialization failed", {}, "skip"),
        (None, {"hwmon/hwmon1/in0_lcrit_alarm": "1\n"}, "FAIL"),
        (None, {"hwmon/hwmon3/oc1_event_cnt": "0\n", "hwmon/hwmon3/oc3_event_cnt": "27\n"}, "ok"),
        (None, {"hwmon/hwmon3/oc1_event_cnt": "4\n"}, "warn"),
    ],
)
def test_under_voltage(tmp_path, monkeypatch, firmware, files, verdict):
    monkeypatch.setenv("PATH", str(tmp_path))
    if firmware:
        (tmp_path / "vcgencmd").write_text(f"#!/bin/sh\necho '{firmware}'\n")
        (tmp_path / "vcgencmd").chmod(0o755)
    assert board.check_power(sysfs_with(tmp_path, files)).verdict == verdict


@pytest.mark.parametrize(("reading", "verdict"), [("52300\n", "ok"), ("83000\n", "warn"), ("", "skip")])
def test_heat(tmp_path, reading, verdict):
    assert board.check_heat(sysfs_with(tmp_path, {"thermal/thermal_zone0/temp": reading})).verdict == verdict


@pytest.mark.parametrize(("free_mb", "verdict"), [(5000, "ok"), (50, "warn"), (1, "FAIL")])
def test_free_space(tmp_path, monkeypatch, free_mb, verdict):
    monkeypatch.setattr(board.shutil, "disk_usage", lambda _: SimpleNamespace(free=free_mb * 1e6))
    assert [one.verdict for one in board.check_disk(tmp_path / "new", StorageSettings(), False)] == [verdict]


def test_a_bad_database_is_named_and_left_as_it_is(tmp_path):
    def last_finding():
        before = {path: path.read_bytes() for path in tmp_path.iterdir()}
        *_, last = board.check_disk(tmp_path, StorageSettings(), False)
        assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
        return last

    with contextlib.closing(sqlite3.connect(tmp_path / "lidwatch.db")) as db:
        db.execute("PRAGMA user_version = 999")
    assert last_finding().cure == "upgrade lidwatch"
    (tmp_path / "lidwatch.db").write_bytes(b"junk" * 2000)
    assert "is corrupt" in last_finding().text
    (tmp_path / "lidwatch.db").rename(tmp_path / "lidwatch.db.corrupt-1")
    assert "set aside" in last_finding().text


def test_a_line_is_tried_unless_the_service_holds_it(tmp_path):
    settings = BuzzerSettings(chip=tmp_path / "gpiochip9")
    assert "buzzer.chip" in board.check_buzzer(settings).cure
    # A service is active for a moment before its output fails.
    assert "buzzer.chip" in board.check_buzzer(settings, "Listening to it").cure
    assert board.check_buzzer(settings, f"Listening to it{SOUNDS_ON}line GPIO17").verdict == "ok"


@pytest.mark.parametrize(
    ("device", "used", "verdict"),
    [("auto", "'plughw:CARD=U'", "ok"), ("auto", "line GPIO17", "warn"), ("hw:9", "'default'", "warn")],
)
def test_a_service_that_holds_another_output_than_the_configs_is_not_ok(device, used, verdict):
    finding = board.check_buzzer(BuzzerSettings(output="speaker", speaker_device=device), f"Listening{SOUNDS_ON}{used}")
    assert (finding.verdict, used in finding.text) == (verdict, True)


@pytest.mark.parametrize(
    ("status", "verdict"), [({"build": "checkout"}, "ok"), ({"build": "20300101-0123abc"}, "warn"), ({}, "warn")]
)
def test_a_monitor_of_another_build_is_pointed_out(status, verdict):
    finding = services.check_build(services.MonitorReport({"simulated": False, **status}, 1.0))
    assert (finding.verdict, status.get("build", "an earlier build") in finding.text) == (verdict, True)


@pytest.mark.parametrize(
    ("name", "at_boot", "state", "restarts", "verdicts"),
    [
        ("lidwatch", "enabled", "active", 0, ["ok"]),
        ("lidwatch", "enabled", "active", 3, ["warn"]),
        ("lidwatch", "enabled", "inactive", 0, ["warn"]),
        ("lidwatch", "disabled", "active", 0, ["FAIL"]),
        ("lidwatch-buzzer", "enabled", "activating", 9, ["FAIL"]),
        ("lidwatch-buzzer", "enabled", "activating", 0, ["warn"]),
        ("lidwatch-mqtt", "disabled", "inactive", 0, []),
    ],
)
def test_services(name, at_boot, state, restarts, verdicts):
    unit = {"UnitFileState": at_boot, "ActiveState": state, "NRestarts": str(restarts)}
    assert [one.verdict for one in services.check_units({f"{name}.service": unit})] == verdicts
