"""A real `lidwatch run`, with a vehicle on python-can's virtual bus."""

import contextlib
import sys
from datetime import datetime, timedelta, timezone

import pytest

from daemon.store.reader import StoreReader
from tests.daemon.store.drives import FORMAT_1, alert, drive, interval, recorder, sql
from tests.daemon.store.monitors import EACH_SECOND, HASTY, OPEN, SHUT, monitoring
from tests.daemon.vehicle.on_the_bus import BUS
from tests.daemon.vehicle.rig import candump, car_config, gap, j1939, speed


def put_on_the_bus(folder, *frames):
    (folder / "next").write_text(" ".join(frames))
    (folder / "next").replace(folder / "frames")


def in_the_car(folder, spells, config):
    command = [sys.executable, "-m", "tests.daemon.vehicle.on_the_bus", folder / "frames"]
    return monitoring(folder, spells, config, command=command)


@contextlib.contextmanager
def following(folder, gap_m, driver="Ann"):
    put_on_the_bus(folder, speed(72), gap(gap_m))
    vehicle = car_config(folder, can=BUS, headway={"min_following_s": 1, "hold_s": 1})
    with in_the_car(folder, [(1, OPEN)], {**EACH_SECOND, "driver": driver, "vehicle": vehicle}) as monitor:
        yield monitor


@pytest.fixture
def today(monkeypatch):
    """In a time zone where it is about noon, so that no test meets midnight."""
    now = datetime.now(timezone.utc)
    monkeypatch.setenv("TZ", f"NOON{now.hour - 12:+d}")
    return now.date()


def test_quiet_when_parked_loud_when_rolling_and_not_silenced_by_stopping(tmp_path):
    put_on_the_bus(tmp_path, j1939(0))
    with in_the_car(tmp_path, [(2, OPEN), (120, SHUT)], {**HASTY, "vehicle": {"can": BUS}}) as monitor:
        parked = monitor.hear_status(lambda status: status["t"] >= 4)
        assert (parked["eyes"], parked["vehicle"]["moving"], parked["alerts"]) == ("closed", False, [])
        put_on_the_bus(tmp_path, j1939(30))
        monitor.hear_alarm()
        put_on_the_bus(tmp_path, j1939(0))
        monitor.hear_status(lambda status: not status["vehicle"]["moving"])
        assert "sleep" in [each["kind"] for each in monitor.hear("status")["alerts"]]


def test_a_bus_that_falls_silent_wakes_no_parked_sleeper_but_counts_as_moving_once_it_has_moved(tmp_path):
    put_on_the_bus(tmp_path, j1939(0))
    with in_the_car(tmp_path, [(2, OPEN), (120, SHUT)], {**HASTY, "vehicle": {"can": BUS}}) as monitor:
        monitor.hear_status(lambda status: not status["vehicle"]["moving"])
        put_on_the_bus(tmp_path)
        held = monitor.hear_status(lambda status: status["vehicle"]["signal"] == "stale")
        assert (held["vehicle"]["activity"], held["alerts"]) == ("stopped", [])
        put_on_the_bus(tmp_path, j1939(50))
        monitor.hear_alarm()
        put_on_the_bus(tmp_path)
        assert monitor.hear_problem("signal is lost")["vehicle"]["moving"]


def test_a_missing_receiver_is_named_and_alerts_go_on(tmp_path):
    with monitoring(tmp_path, config={**HASTY, "vehicle": {"gps": {"port": str(tmp_path / "gps")}}}) as monitor:
        monitor.hear_problem("Cannot read the GPS")
        monitor.hear_alarm()


def test_a_long_stop_in_a_log_is_a_break(tmp_path):
    (tmp_path / "car.log").write_text(candump((2, j1939(50)), (60, j1939(0))))
    config = {"alerts": {"break_min": 0.02}}
    with monitoring(tmp_path, [(1, OPEN)], config, "--vehicle-log", tmp_path / "car.log") as monitor:
        monitor.hear_status(lambda status: status["driving_s"] >= 2)
        assert not monitor.hear("status", driving_s=0)["vehicle"]["moving"]


def test_the_days_mean_runs_on_across_drives_and_from_a_format_1_database(tmp_path, today):
    state = tmp_path / "state"
    state.mkdir()
    sql(state, FORMAT_1)
    days = []
    for gap_m in (40, 10):
        with following(tmp_path, gap_m) as monitor:
            while monitor.hear("headway")["t"] < 2:
                pass
            monitor.stop()
        days += drive(state, [], "Ann").past.headway_days
    (_, first_mean_s, first_s), (day, mean_s, both_s) = days
    assert (day, first_mean_s) == (today, pytest.approx(2))
    assert both_s > first_s + 1
    assert mean_s == pytest.approx((2 * first_s + 0.5 * (both_s - first_s)) / both_s)
    assert StoreReader(state).messages(7) == [interval(300.0), alert(301.0)]


@pytest.mark.parametrize("driver", ["Ann", "Bo"])
def test_a_stored_decline_is_told_to_that_driver_alone(tmp_path, today, driver):
    with recorder(tmp_path / "state", "Ann") as recording:
        for back in range(1, 21):
            recording.save_headway_day(today - timedelta(days=back), 1.3 / 0.96**back, 3600)
    with following(tmp_path, 10, driver) as monitor:
        monitor.hear("alert", kind="headway_low", active=True)
        headway, status = monitor.hear("headway"), monitor.hear("status")
    told = {each["kind"]: each["text"] for each in status["alerts"]}.get("headway_decline")
    if driver == "Ann":
        assert told.endswith("too close in about 7 driving days")
        assert (headway["declining"], headway["remaining_days"], len(headway["days"])) == (True, 7.4, 21)
    else:
        assert (told, headway["declining"], len(headway["days"])) == (None, False, 1)
