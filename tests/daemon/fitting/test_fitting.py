"""The forecast worker as a real process: beside the inline forecaster, and under a real monitor."""

import contextlib
import dataclasses
import itertools
import sys
import time
from pathlib import Path

import psutil
import pytest

from alerts.bus import Subscriber
from daemon.fitting import InlineForecasting, WorkerForecasting
from daemon.fitting import process as fitting_process
from forecast.settings import ForecastSettings
from tests.forecast.lapses.eyes import RESTED, signed
from tests.processes import free_endpoint, hear, running

LIGHT = ForecastSettings(predictors=["dlm"])


def interval(number):
    return signed(dataclasses.replace(RESTED, droop=(number or 0) / 1000), number)


def until(found):
    deadline = time.monotonic() + 90
    while not (result := found()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return result


def workers(pid=None):
    found = []
    for child in psutil.Process(pid).children():
        with contextlib.suppress(psutil.Error):
            if "fitting.worker" in " ".join(child.cmdline()):
                found.append(child)
    return found


def forecast(forecasting, number):
    """With time standing still, so that the worker is never late."""
    forecasting.submit(interval(number))
    (message,) = until(lambda: forecasting.poll(0))
    return message


def inline(numbers):
    forecasting = InlineForecasting(LIGHT)
    return [forecast(forecasting, number) for number in numbers][-1]


@pytest.fixture
def forecasting():
    with contextlib.closing(WorkerForecasting(LIGHT)) as forecasting:
        yield forecasting
    assert not workers()


def test_the_worker_gives_what_a_replay_gives():
    found = []
    for kind in (InlineForecasting, WorkerForecasting):
        with contextlib.closing(kind(ForecastSettings())) as forecasting:
            forecasting.resume([[interval(40 + n * 7 % 31) for n in range(40)]])
            messages = [forecast(forecasting, number) for number in (50, None, 90)]
            forecasting.mark_break()
            found.append([*messages, forecast(forecasting, 30)])
    assert found[0] == found[1]
    assert (len(found[1][-1]["weights"]), len(found[1][-1]["lapse_forecast"]["weights"])) == (6, 5)


def test_an_idle_worker_leaves_and_the_next_carries_on(monkeypatch, forecasting):
    monkeypatch.setattr(fitting_process, "IDLE_S", 0.05)
    forecast(forecasting, 50)
    until(lambda: not workers())
    assert forecast(forecasting, 80) == inline([50, 80])


def test_a_hung_worker_delays_nothing_and_is_replaced_with_no_interval_lost(monkeypatch, forecasting):
    monkeypatch.setattr(fitting_process, "IDLE_S", 600)
    forecast(forecasting, 50)
    (worker,) = workers()
    worker.suspend()
    with monkeypatch.context() as patch:
        patch.setattr(fitting_process, "HUNG_S", 2)
        forecasting.submit(interval(400))
        assert forecasting.poll(0) == []
        (late,) = forecasting.poll(30)
        assert (late["weights"], late["warn"]) == ({"trend": 1}, True)
        assert "is not answering" in forecasting.problem
        until(lambda: not worker.is_running())
    assert forecast(forecasting, 420) == inline([50, 400, 420])
    assert forecasting.problem is None


@pytest.mark.parametrize(("python", "fault"), [("/bin/false", "died"), ("/no/python", "cannot start")])
def test_a_worker_that_never_works_leaves_the_trend_to_warn(monkeypatch, forecasting, python, fault):
    monkeypatch.setattr(sys, "executable", python)
    messages = [forecast(forecasting, number) for number in (50, 55, 50, 60, 110, 160, 210)]
    assert [message["warn"] for message in (messages[3], messages[-1])] == [False, True]
    assert fault in forecasting.problem


@pytest.fixture
def monitor(tmp_path):
    """A monitor with one-second intervals, whose driver has a microsleep every 6 s; and its subscriber."""
    rows = (f"{n / 20},{0.04 if 80 <= n < 106 else 0.3}\n" for n in range(120))
    (tmp_path / "trace.csv").write_text("t,ear\n" + "".join(rows))
    (tmp_path / "config.yaml").write_text("forecast:\n  interval_s: 1\n")
    endpoint = free_endpoint()
    flags = ["--source", tmp_path / "trace.csv", "--loop", "--config", tmp_path / "config.yaml"]
    with (
        Subscriber(endpoint) as subscriber,
        running("run", *flags, "--state-dir", tmp_path / "state", "--endpoint", endpoint) as process,
    ):
        until(lambda: "dlm" in hear(subscriber, "forecast")["weights"])
        yield process, subscriber


def test_monitoring_goes_on_while_the_worker_hangs_and_when_it_dies(monitor):
    process, subscriber = monitor
    (worker,) = workers(process.pid)
    assert worker.nice() > psutil.Process(process.pid).nice()
    worker.suspend()
    heard = []
    while not (heard and heard[-1].get("weights") == {"trend": 1} and heard[-1]["t"] > heard[0]["t"] + 7):
        heard.append(until(lambda: subscriber.receive(0.2)))
        assert len(heard) < 2000
    # While the monitor waited for that forecast, it lost no sample and missed no closure.
    times = [message["t"] for message in heard if message["topic"] == "sample"]
    assert len(times) > 50 and max(later - earlier for earlier, later in itertools.pairwise(times)) < 0.2
    assert any(message.get("kind") == "microsleep" for message in heard)
    assert "forecast worker" in hear(subscriber, "status")["problems"][0]

    worker.kill()
    until(lambda: "dlm" in hear(subscriber, "forecast")["weights"])
    hear(subscriber, "status", problems=[])
    process.terminate()
    assert process.wait(30) == 0


def test_the_monitor_stays_light_and_leaves_no_worker_behind(monitor):
    process, subscriber = monitor
    until(lambda: "kalman" in hear(subscriber, "forecast")["weights"])
    (worker,) = workers(process.pid)
    ours, its = (Path(f"/proc/{pid}/maps").read_text() for pid in (process.pid, worker.pid))
    assert "/scipy/" in its and "/scipy/" not in ours and "/statsmodels/" not in ours
    worker.suspend()
    process.kill()

    def gone():
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    until(gone)
