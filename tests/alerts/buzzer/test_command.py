"""`lidwatch buzzer` as real processes on a real socket, with a simulated GPIO chip and a stand-in monitor."""

import argparse
import fcntl
import os
import signal
import socket
import threading
import time

import psutil
import pytest

from alerts.bus import Publisher
from alerts.buzzer import gpio
from alerts.buzzer.settings import BuzzerSettings
from alerts.buzzer.sounder import Sounder
from daemon.commands import buzzer
from tests.alerts.buzzer import board
from tests.alerts.buzzer.car import CRITICAL, Car, needs_gpio_calls
from tests.daemon.store.drives import eventually
from tests.processes import assert_refused

pytestmark = needs_gpio_calls


@pytest.fixture
def car(tmp_path):
    ended = threading.Event()
    with Publisher("tcp://127.0.0.1:*") as publisher:
        car = Car(tmp_path, publisher.endpoint)

        def publish():
            while not ended.wait(0.05):
                publisher.send({"v": 1, "topic": "status", "t": 1.0, "alerts": car.alerts})

        thread = threading.Thread(target=publish)
        thread.start()
        yield car
        ended.set()
        thread.join()


def guard_of(process):
    (guard,) = psutil.Process(process.pid).children()
    return guard


def test_it_tells_systemd_sounds_an_alert_from_before_its_start_and_stops_silent(car, monkeypatch):
    car.alerts = [CRITICAL]
    monkeypatch.setenv("NOTIFY_SOCKET", f"@lidwatch-test-{car.endpoint}")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0lidwatch-test-{car.endpoint}")
        systemd.settimeout(60)
        with car.buzzer() as process:
            assert [systemd.recv(999).partition(b"=")[0] for _ in range(3)] == [b"READY", b"STATUS", b"WATCHDOG"]
            car.hear_beeps(8)
            process.terminate()
            assert process.wait() == 0
    assert car.levels()[0] == car.levels()[-1] == "0"


@pytest.mark.parametrize(
    ("config", "on", "off"), [("", "1", "0"), ("active_low: true", "0", "1"), ("output: passive", "1", "0")]
)
@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGHUP])
def test_killed_in_mid_beep_with_its_whole_group_it_falls_silent(car, config, on, off, how):
    with car.buzzer(config) as process:
        car.freeze_in_mid_beep(process, on)
        os.killpg(process.pid, how)
        process.send_signal(signal.SIGCONT)
        # The pipe ends only when the guard has gone too.
        process.communicate(timeout=60)
    assert car.levels()[0] == car.levels()[-1] == off


def test_hung_in_mid_beep_it_falls_silent_and_can_go_on(car):
    with car.buzzer() as process:
        car.freeze_in_mid_beep(process)
        eventually(lambda: car.levels().endswith("0"))
        process.send_signal(signal.SIGCONT)
        car.hear_beeps(2)


def test_a_killed_guard_is_replaced(car):
    car.alerts = [CRITICAL]
    with car.buzzer() as process:
        car.hear_beeps(1)
        guard_of(process).kill()
        car.hear_beeps(3)
        car.freeze_in_mid_beep(process)
        process.kill()
        process.communicate(timeout=60)
    assert car.levels().endswith("0")


def test_off_silences_what_the_death_of_both_processes_left_on(car):
    with car.buzzer() as process:
        car.freeze_in_mid_beep(process)
        guard_of(process).kill()
    # In case the guard was quicker than this test.
    car.pin.write_text("1")
    assert car.run("", "--off").returncode == 0
    assert car.levels().endswith("0")
    assert car.run("output: speaker", "--off").returncode == 0


@pytest.mark.parametrize("mistake", ["dashboard: {speed_unit: knots}", "alerts:\n\tsleep_s: 2", "driver: 'Ann"])
def test_off_works_whatever_else_is_wrong_with_the_config(car, monkeypatch, mistake):
    monkeypatch.setattr(fcntl, "ioctl", board.ioctl)
    monkeypatch.setattr(gpio, "_DEVICES", car.folder)
    pin, config = car.folder / "line-gpiochip4-22", car.folder / "config.yaml"
    pin.write_text("0")
    config.write_text(f"{mistake}\nbuzzer: {{line: gpio22, active_low: true}}")
    assert buzzer.run(argparse.Namespace(off=True, config=config)) == 0
    assert (pin.read_text(), car.levels()) == ("01", "")


def test_the_service_outlives_a_line_that_the_board_lacks_and_off_finds_the_old_one(car, monkeypatch):
    monkeypatch.setenv("STATE_DIRECTORY", str(own := car.folder / "own"))
    with car.buzzer("", "--service"):
        eventually(lambda: list(own.glob("last-good-*")))
    with car.buzzer("line: GPIO71", "--service") as process:
        assert "GPIO71" in process.stderr.readline()
        assert "the last good one" in process.stderr.readline()
        # With no alert, these are the mistake's.
        car.hear_beeps(3)
        car.freeze_in_mid_beep(process)
        guard_of(process).kill()
    car.pin.write_text("1")
    assert car.run("line: GPIO71", "--off").returncode == 0
    assert car.levels().endswith("0")


def test_the_button_snoozes(car):
    button = car.folder / "line-gpiochip4-27"
    with car.buzzer("button_line: GPIO27") as process:
        assert "Listening" in process.stderr.readline()

        def press_until_it_chirps():
            for level, length_s in (("1", 0.15), ("0", 1.3)):
                button.write_text(level)
                time.sleep(length_s)
            return car.levels().count("1") >= 2

        eventually(press_until_it_chirps)
        process.terminate()
        assert "Snoozed for 5 min" in process.stderr.read()


def test_the_press_that_ends_a_held_alarm_asks_nothing_of_the_restarted_monitor(monkeypatch):
    asked, now = [], time.monotonic()
    monkeypatch.setattr(buzzer, "ask", lambda _, request, **__: asked.append(request.action))
    sounder = Sounder(now, 300)
    sounder.hear({"topic": "status", "seq": 9, "alerts": [CRITICAL]}, now)
    sounder.hear({"topic": "status", "seq": 0, "alerts": []}, now)
    buzzer._press(sounder, BuzzerSettings())
    assert (sounder.holds_alarm, asked) == (False, [])
    buzzer._press(sounder, BuzzerSettings())
    assert asked == ["snooze"]


def test_alerts_sound_without_the_button(car):
    car.alerts = [CRITICAL]
    with car.buzzer("button_line: GPIO99") as process:
        assert "without the button" in process.stderr.readline()
        car.hear_beeps(3)


def test_the_test_plays_every_sound_on_a_line_given_by_chip_and_offset(car):
    result = car.run(f"chip: '{car.folder}/gpiochip4', line: 17", "--test")
    names = [line.removeprefix("Playing: ") for line in result.stdout.splitlines()]
    assert (result.returncode, names) == (
        0,
        ["chirp", "notice", "warning", "critical", "monitor silent", "microsleep", "distraction", "too close"],
    )
    # 31 beeps; a starved machine may merge a few.
    assert 22 <= car.levels().count("1") <= 31
    assert car.levels().endswith("0")


def test_a_second_buzzer_is_refused_and_a_chip_that_goes_away_is_reported(car):
    with car.buzzer() as process:
        car.hear_beeps(1)
        assert_refused(car.run(""), "in use")
        car.pin.unlink()
        assert process.wait(60) == 2
        assert "the buzzer has failed" in process.stderr.read()


@pytest.mark.parametrize(
    ("config", "words"),
    [
        ("line: GPIO99", "no GPIO line is named 'GPIO99'"),
        ("line: 17", "needs 'chip'"),
        ("line: on", "a line's name"),
        ("line: 99, chip: 'DIR/gpiochip4'", "check buzzer.line"),
        ("chip: 'DIR/gpiochip9'", "no such chip"),
        ("button_line: GPIO17", "different lines"),
    ],
)
def test_a_wrong_line_is_refused_with_the_cure(car, config, words):
    assert_refused(car.run(config.replace("DIR", str(car.folder))), words)


def test_a_machine_without_gpio_is_pointed_to_the_speaker(car):
    for chip in car.folder.glob("gpiochip*"):
        chip.unlink()
    assert_refused(car.run(""), "no GPIO", "speaker")
