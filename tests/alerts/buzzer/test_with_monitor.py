"""`lidwatch buzzer` on the simulated board, listening to a real `lidwatch run`."""

import time

import pytest

from tests.alerts.buzzer.car import Car, needs_gpio_calls
from tests.daemon.store.drives import eventually
from tests.daemon.store.monitors import OPEN, SHUT, monitoring
from tests.processes import free_endpoint

pytestmark = needs_gpio_calls

ASLEEP = [(0.5, OPEN), (300, SHUT)]


@pytest.fixture
def car(tmp_path):
    return Car(tmp_path, free_endpoint())


def lasts(car, level, seconds):
    """Wait until the line has held this level for so long."""
    levels, since = None, 0.0

    def has_lasted():
        nonlocal levels, since
        if (now := car.levels()) != levels:
            levels, since = now, time.monotonic()
        return now.endswith(level) and time.monotonic() - since >= seconds

    eventually(has_lasted)


def test_it_sounds_while_the_driver_sleeps_and_stops_when_they_wake(car):
    with car.buzzer():
        eventually(lambda: car.levels() == "010")
        with monitoring(car.folder, [(0.5, OPEN), (3, SHUT), (300, OPEN)], endpoint=car.endpoint) as monitor:
            monitor.hear_alarm()
            car.hear_beeps(8)
            monitor.hear("alert", kind="sleep", active=False)
            lasts(car, "0", 1.5)


def test_a_monitor_killed_in_an_alarm_is_held_until_its_successor_sees_open_eyes(car):
    with car.buzzer() as buzzer:
        assert "Listening" in buzzer.stderr.readline()
        with monitoring(car.folder, ASLEEP, endpoint=car.endpoint) as monitor:
            monitor.hear_alarm()
            car.hear_beeps(5)
        assert "is silent; holding its last alarm" in buzzer.stderr.readline()
        car.hear_beeps(8)
        with monitoring(car.folder, [(300, OPEN)], endpoint=car.endpoint):
            states = [buzzer.stderr.readline().strip() for _ in range(2)]
            assert states == [f"Listening to {car.endpoint}{more}" for more in ("; holding its last alarm", "")]
            lasts(car, "0", 0.5)


def test_started_late_it_joins_the_alarm_and_killed_it_falls_silent_and_is_not_missed(car):
    with monitoring(car.folder, ASLEEP, endpoint=car.endpoint) as monitor:
        monitor.hear_alarm()
        with car.buzzer() as buzzer:
            car.hear_beeps(8)
            car.freeze_in_mid_beep(buzzer)
            buzzer.kill()
            buzzer.communicate(timeout=60)
        assert car.levels().endswith("0")
        with car.buzzer():
            car.hear_beeps(8)
