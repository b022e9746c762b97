"""A simulated working week, through the pipeline, the timekeeper and the store. Its times are shortened."""

import csv
from contextlib import closing
from datetime import datetime, timezone
from typing import NamedTuple

import pytest

from alerts.messages import Stamper
from daemon.cli import main
from daemon.config import Config
from daemon.failures import Failures
from daemon.fitting import InlineForecasting
from daemon.pipeline import Pipeline
from daemon.timekeeping import Timekeeper
from daemon.vehicle.signals import open_vehicle
from simulation.playback import raised
from tests.daemon.store.drives import recorder
from tests.daemon.timekeeping.test_keeper import MIDNIGHT_UTC, Board
from tests.daemon.vehicle.rig import nmea
from tests.daemon.vehicle.test_parked import place
from tests.forecast.lapses.eyes import openness
from vision.observation import Observation

CONFIG = Config(alerts={"break_due_min": 4, "break_min": 2}, forecast={"predictors": ["dlm"]})
FPS, DAY_S, NO_FIX = 15, 86_400, None


class Ignition(NamedTuple):
    driver: str
    on_s: float  # after Monday's midnight
    spells: list  # each is (seconds, true km/h, km/h that the GPS says)
    shut: tuple = ()
    clock_is_behind_until_t: float = 0


def driving(seconds):
    return seconds, 60, 60


def standing(seconds):
    return seconds, 0, 0


def write_gps(path, ignition):
    lines, north_m = [], 0.0
    for seconds, kmh, said_kmh in ignition.spells:
        for _ in range(seconds):
            north_m += kmh / 3.6
            now = datetime.fromtimestamp(MIDNIGHT_UTC + ignition.on_s + len(lines), timezone.utc)
            fix = "V,,,,," if said_kmh is NO_FIX else f"A,{place(north_m)},{said_kmh / 1.852:.2f}"
            lines.append(nmea(f"GPRMC,{now:%H%M%S}.00,{fix},0.0,{now:%d%m%y},,"))
    path.write_text("\n".join(lines))
    return len(lines)


def play(state, ignition):
    """The alerts that were raised, and the driving time at the end."""
    length_s, board = write_gps(state.parent / "gps.nmea", ignition), Board(str(ignition), ignition.on_s, up_s=0)
    messages, forecasting = [], InlineForecasting(CONFIG.forecast)

    def wall_time():
        behind_s = 14 * 3600 * (board.up_s < ignition.clock_is_behind_until_t)
        return datetime.fromtimestamp(board.true_s() - behind_s, timezone.utc).isoformat()

    def emit(message):
        messages.append(message)
        recording.record(message)
        if message["topic"] == "status":
            timekeeper.update()

    with (
        recorder(state, ignition.driver) as recording,
        closing(open_vehicle(CONFIG.vehicle, live=False, log=state.parent / "gps.nmea")) as vehicle,
    ):
        forecasting.resume(recording.past.drives)
        config, strict = CONFIG.model_copy(update={"driver": ignition.driver}), Failures(strict=True)
        pipeline = Pipeline(config, forecasting, emit, vehicle=vehicle, stamper=Stamper(wall_time), failures=strict)
        timekeeper = Timekeeper(pipeline.fatigue, recording, 60 * CONFIG.alerts.break_min, board)
        for number in range(length_s * FPS + 1):
            board.up_s = t = number / FPS
            is_shut = any(start <= t < end for start, end in ignition.shut)
            pipeline.observe(Observation(t, 0.05 + 0.25 * openness(t) * (not is_shut)))
    return raised(messages), pipeline.fatigue.driving_s


# Each ignition, with the alerts and the driving time that are right for it.
WEEK = [
    (Ignition("Ann", 8 * 3600, [driving(150)]), [], 150),
    # Half a minute at the pump is no break. A stray fix does not spoil the real one.
    (
        Ignition("Ann", 8 * 3600 + 180, [driving(110), standing(70), (1, 0, 14), standing(70), driving(30)]),
        [(90, "break_due")],
        26,
    ),
    # Sleep in a tunnel, and then a nap under a roof.
    (
        Ignition(
            "Ann",
            DAY_S + 8 * 3600,
            [driving(40), (30, 60, NO_FIX), driving(10), standing(70), (90, 0, NO_FIX), standing(20), driving(20)],
            shut=[(55, 59), (100, 250)],
        ),
        [(56, "microsleep"), (58, "sleep")],
        16,
    ),
    # A relief driver does not take over the time at the wheel.
    (Ignition("Bo", 2 * DAY_S + 8 * 3600, [driving(200)]), [], 200),
    (Ignition("Ann", 2 * DAY_S + 8 * 3600 + 220, [driving(100)]), [], 100),
    # The clock is set in the middle of a closure.
    (
        Ignition("Ann", 3 * DAY_S + 8 * 3600, [driving(260)], shut=[(100, 101.6)], clock_is_behind_until_t=100.5),
        [(101, "microsleep"), (240, "break_due")],
        260,
    ),
    # The van rolls away under a sleeper.
    (
        Ignition("Bo", 4 * DAY_S + 8 * 3600, [driving(30), standing(80), (8, 5, 5), standing(10)], shut=[(60, 116)]),
        [(114, "sleep"), (114, "unresponsive")],
        32,
    ),
]


def test_a_working_week(tmp_path, capfd):
    state = tmp_path / "state"
    for ignition, alerts, driving_s in WEEK:
        expected = [(pytest.approx(t, abs=0.4), kind) for t, kind in alerts], pytest.approx(driving_s, abs=1)
        assert play(state, ignition) == expected, ignition

    assert main(["export", "drives", "--state-dir", str(state)]) == 0
    rows = csv.DictReader(capfd.readouterr().out.splitlines())
    assert [(row["driver"], round(float(row["duration_s"])), row["critical"], row["warnings"]) for row in rows] == [
        ("Ann", 150, "0", "0"),
        ("Ann", 281, "0", "0"),
        ("Ann", 280, "1", "0"),
        ("Bo", 200, "0", "0"),
        ("Ann", 100, "0", "0"),
        ("Ann", 260, "0", "1"),
        ("Bo", 128, "1", "0"),
    ]
