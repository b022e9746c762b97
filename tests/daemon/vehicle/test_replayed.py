"""Stories of a driver and a vehicle, through `lidwatch replay --vehicle-log` and the pipeline."""

import json

import pytest

from daemon.cli import main
from daemon.config import Config
from daemon.fitting import InlineForecasting
from daemon.pipeline import Pipeline
from daemon.vehicle.signals import open_vehicle
from simulation.playback import messages_of
from tests.daemon.store.monitors import OPEN, SHUT, write_config, write_trace
from tests.daemon.vehicle.rig import candump, car_config, gap, j1939, obd, rmc, speed
from tests.processes import assert_refused, lidwatch, replay
from vision.observation import Face, Observation

UNSEEN = ""
PARKED, FAST = j1939(0), j1939(80)
NAP = [(20, OPEN), (8, SHUT), (12, OPEN)]


@pytest.fixture
def story(tmp_path, capsys):
    def run(eyes, *spells, config=None):
        (tmp_path / "car.log").write_text(candump(*spells))
        files = [write_trace(tmp_path, *eyes), "--config", write_config(tmp_path, config or {})]
        assert main(["replay", *map(str, files), "--vehicle-log", str(tmp_path / "car.log"), "--json"]) == 0
        return [json.loads(line) for line in capsys.readouterr().out.splitlines()]

    return run


def of(topic, messages):
    return [message for message in messages if message["topic"] == topic]


def changes(messages, kind):
    """When the alert was raised and cleared, in turn."""
    return [each["t"] for each in of("alert", messages) if each["kind"] == kind]


def status_at(messages, t):
    return next(status for status in of("status", messages) if status["t"] >= t)


def near(*times):
    return pytest.approx(times, abs=0.35)


@pytest.mark.parametrize(("kmh", "kinds"), [(0, set()), (9, {"sleep", "unresponsive", "eyes_not_visible"})])
def test_parked_nothing_is_said_and_manoeuvring_only_sleep_and_long_blindness_are(story, kmh, kinds):
    messages = story([*NAP, (20, UNSEEN)], (60, j1939(kmh)))
    assert {alert["kind"] for alert in of("alert", messages)} == kinds
    assert status_at(messages, 25)["eyes"] == "closed"
    assert {"speed_kmh": kmh, "moving": False, "signal": "ok"}.items() <= status_at(messages, 25)["vehicle"].items()


def test_moving_the_alerts_are_those_with_no_signal(story, tmp_path):
    alerts = of("alert", story(NAP, (40, FAST)))
    alone = replay(tmp_path / "eyes.csv")
    assert alerts == [alert | {"speed_kmh": 80} for alert in of("alert", alone)]
    assert changes(alerts, "sleep") == near(23, 29)
    assert {status["vehicle"] for status in of("status", alone)} == {None}


def test_a_nap_in_a_lay_by_is_not_held_against_the_drive(story):
    messages = story([*NAP * 3, (60, OPEN)], (120, PARKED), (60, FAST), config={"forecast": {"interval_s": 60}})
    assert of("alert", messages) == []
    assert [each["blink_number"] for each in of("interval", messages)] == [None, None, 0]


def test_rolling_to_a_stop_asleep_silences_nothing(story):
    messages = story([(20, OPEN), (70, SHUT), (5, OPEN)], (22, FAST), (73, PARKED))
    assert not status_at(messages, 25)["vehicle"]["moving"]
    assert changes(messages, "sleep") == near(23, 91)
    assert changes(messages, "unresponsive") == near(26, 91)


def test_rolling_away_asleep_sounds_at_once(story):
    assert changes(story([(20, OPEN), (15, SHUT)], (30, PARKED), (5, FAST)), "sleep") == near(30)


def test_a_lost_signal_soon_counts_as_moving_and_shows(story):
    messages = story(NAP, (5, PARKED), (30,), (5, PARKED))
    assert changes(messages, "sleep") == near(23, 29)
    held, lost, back = (status_at(messages, t) for t in (15, 19, 38))
    assert (held["vehicle"]["activity"], held["vehicle"]["moving"], held["problems"]) == ("stopped", False, [])
    assert {"speed_kmh": None, "moving": True, "activity": "unknown"}.items() <= lost["vehicle"].items()
    assert lost["problems"] == ["The speed signal is lost, so the vehicle counts as moving"]
    assert (back["vehicle"]["signal"], back["problems"]) == ("ok", [])


@pytest.mark.parametrize(("stop_s", "driven_s"), [(40, 91), (70, 19)])
def test_only_a_long_stop_is_a_break(story, stop_s, driven_s):
    config = {"alerts": {"break_due_min": 1, "break_min": 1}}
    messages = story([(90 + stop_s, OPEN)], (70, FAST), (stop_s, PARKED), (20, FAST), config=config)
    last = of("status", messages)[-1]
    assert changes(messages, "break_due")[0] == pytest.approx(60, abs=0.35)
    assert last["driving_s"] == pytest.approx(driven_s, abs=1.5)
    assert [alert["kind"] for alert in last["alerts"]] == ["break_due"] * (stop_s < 60)


def test_tailgating_warns_and_goes_into_the_headway_message(story, tmp_path):
    config = {"vehicle": car_config(tmp_path), "forecast": {"interval_s": 30}}
    spells = [(10, speed(72), gap(metres)) for metres in (40, 10, 40)]
    messages = story([(30, OPEN)], *spells, config=config)
    assert changes(messages, "headway_low") == near(13, 21)
    assert status_at(messages, 15)["vehicle"]["headway_s"] == 0.5
    (headway,) = of("headway", messages)
    assert (headway["mean_s"], headway["following_s"]) == (pytest.approx(1.5, abs=0.02), pytest.approx(30, abs=0.2))


def test_a_source_that_reads_low_does_not_silence_distraction(tmp_path):
    frames = [(0.1, frame) for _ in range(150) for frame in (j1939(12), obd(80))]
    (tmp_path / "car.log").write_text(candump(*frames))
    looks = (Observation(tick / 10, OPEN, Face(0, 0 if tick < 150 else 40, 0)) for tick in range(200))
    assert changes(messages_of(looks, speed_log=tmp_path / "car.log"), "distraction") == [pytest.approx(18.2, abs=0.3)]


def test_straight_ahead_is_not_learned_while_parked(tmp_path):
    """The driver talks out of the side window, drives off, and later looks that way again."""
    (tmp_path / "car.log").write_text(candump((100, PARKED), (30, FAST)))
    config, messages = Config(), []
    vehicle = open_vehicle(config.vehicle, live=False, log=tmp_path / "car.log")
    pipeline = Pipeline(config, InlineForecasting(config.forecast), messages.append, vehicle=vehicle)
    for tick in range(1300):
        yaw_deg = 0 if 1000 <= tick < 1200 else 50
        pipeline.observe(Observation(tick / 10, SHUT if tick % 40 < 2 else OPEN, Face(yaw_deg, 0, 0)))
    vehicle.close()
    assert changes(messages, "distraction") == near(123.5, 126.5)  # a warning, and then critical


@pytest.mark.parametrize(
    "log",
    [candump((1, obd(37))) + "(1700000001.0) can0 7E8#03410\n", f"{rmc('120000', 20)}\n$GNRMC,120001,A,49\n"],
    ids=["CAN", "NMEA"],
)
def test_damaged_lines_are_counted_in_the_status(tmp_path, log):
    (tmp_path / "car.log").write_text(log)
    vehicle = status_at(replay(write_trace(tmp_path, (3, OPEN)), "--vehicle-log", tmp_path / "car.log"), 2)["vehicle"]
    assert (round(vehicle["speed_kmh"]), vehicle["damaged"]) == (37, 1)


def test_a_dbc_is_looked_for_beside_the_config(story, tmp_path):
    car_config(tmp_path)
    messages = story([(2, OPEN)], (2, speed(50)), config={"vehicle": {"speed": {"dbc": "car.dbc", "signal": "SPEED"}}})
    assert status_at(messages, 1)["vehicle"]["speed_kmh"] == 50


def test_a_wrong_log_is_refused(tmp_path):
    trace = write_trace(tmp_path, (1, OPEN))
    assert_refused(lidwatch("replay", trace, "--vehicle-log", trace), "no known format", "candump")
