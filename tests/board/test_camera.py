"""The kernel's vivid driver as the camera, and the PL061's line as the buzzer."""

import csv
import io

import pytest

from tests.board.cab import SERVICES, alerts_in

FORMAT = "v4l2-ctl --device /dev/video0 --get-fmt-video --get-parm"


def test_a_camera_that_is_plugged_in_later_is_found_and_no_group_is_blamed(cab):
    cab.status_that(lambda status: alerts_in(status) == {"camera_fault"})
    # udev is held back, as on a busy board, so the monitor meets the node while it is still root's alone.
    cab.run("udevadm control --stop-exec-queue")
    cab.plug_camera_in()
    cab.until("journalctl -u lidwatch | grep -q 'Tried /dev/video0'")
    cab.run("udevadm control --start-exec-queue")
    cab.guest.start("camera", "bash /mnt/inside/camera.sh")
    cab.status_that(lambda status: status["eyes"] == "open" and status["fps"] > 10, within_s=40)
    assert "join the group" not in cab.journal("lidwatch")
    assert "'YUYV'" in cab.run(FORMAT)


def test_a_sleeper_pulses_the_buzzers_line_until_the_eyes_open(cab):
    cab.status_that(lambda status: status["eyes"] == "open" and not status["alerts"])
    cab.during(3, "status")
    cab.show("asleep")
    alarm = cab.status_that(lambda status: "sleep" in alerts_in(status), within_s=6)
    cab.during(2, "status")
    beeps_s = cab.beeps_s(since=alarm["at"] + 0.3)
    assert len(beeps_s) >= 8
    assert sum(beeps_s) / len(beeps_s) == pytest.approx(0.1, abs=0.03)
    cab.show("awake")
    cab.status_that(lambda status: not alerts_in(status) & {"sleep", "unresponsive"})
    cab.during(2, "status")
    assert [one["high"] for one in cab.heard if one["topic"] == "line"][-1] is False


def test_the_monitors_memory_is_locked_inside_the_sandbox(cab):
    locked = cab.run("grep VmLck /proc/$(systemctl show -P MainPID lidwatch)/status")
    assert int(locked.split()[1]) > 50_000


def test_an_unplugged_camera_is_announced_and_found_again(cab):
    # The buzzer would hold off a fault that it has sounded in the last 30 s.
    cab.run("systemctl restart lidwatch-buzzer")
    cab.guest.stop("camera")
    cab.unplug_camera()
    fault = cab.status_that(lambda status: "camera_fault" in alerts_in(status), within_s=4)
    cab.during(2, "status")
    assert cab.beeps_s(since=fault["at"] - 0.1) == pytest.approx([0.2] * 3, abs=0.05)
    cab.plug_camera_in()
    cab.guest.start("camera", "bash /mnt/inside/camera.sh")
    cab.status_that(lambda status: status["eyes"] == "open" and "camera_fault" not in alerts_in(status), within_s=40)
    assert cab.restarts(*SERVICES) == [0, 0, 0]


def test_after_a_power_cut_all_starts_again_and_the_alarm_is_still_stored(cab):
    cab.guest.cut_power()
    cab.guest.power_on()
    cab.listen()
    status = cab.status_that(lambda status: status["drive"] is not None)
    assert status["problems"] == []
    assert cab.restarts(*SERVICES) == [0, 0, 0]
    assert "sleep" in {row["kind"] for row in csv.DictReader(io.StringIO(cab.run("lidwatch export alerts")))}


def test_a_hung_monitor_is_sounded_and_started_again(cab):
    began = cab.now
    cab.run("systemctl kill --kill-whom=main --signal=STOP lidwatch")
    cab.status_that(lambda status: status["t"] < 5, within_s=45)
    assert cab.restarts("lidwatch") == [1]
    assert max(cab.beeps_s(since=began)) == pytest.approx(1.0, abs=0.1)


def test_a_webcam_is_asked_which_formats_reach_the_rate_and_each_is_read(cab):
    """As a webcam, vivid is slower at larger sizes, as USB is. It has no MJPG."""
    cab.run("systemctl stop lidwatch-buzzer lidwatch; modprobe vivid node_types=1 num_inputs=1 input_types=0")
    script = """
from vision.camera import v4l2, webcam
from vision.frames import Frame
from vision.settings import CameraSettings

print(*(v4l2.top_fps("/dev/video0", "YUYV", size) for size in ((640, 360), (1920, 1080), (641, 360))))
settings = CameraSettings(width=640, height=360)
for name in ("YUYV", "GREY"):
    camera = webcam.Webcam("/dev/video0", settings, [name])
    frame = Frame(0, camera.read()[1])
    camera.release()
    # The test picture's bars begin with a light one and end in black.
    grey = frame.upright(settings, grey_will_do=True)
    print(frame.data.shape, frame.upright(settings).shape, grey[300, 5] > 150, grey[300, -5] < 20)
"""
    listed = cab.run("v4l2-ctl --list-frameintervals width=640,height=360,pixelformat=YUYV")
    rates, *read = cab.run("/opt/lidwatch/bin/python -", given=script).splitlines()
    small, large, absent = map(float, rates.split())
    assert f"({small:.3f} fps)" in listed.splitlines()[-1]
    assert small >= 30 > large > absent == 0
    assert read == ["(360, 640, 2) (360, 640, 3) True True", "(360, 640) (360, 640, 3) True True"]
