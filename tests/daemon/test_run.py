"""The daemon in its own process, heard by plain pyzmq and by `lidwatch watch`."""

import json
import signal
import subprocess
from datetime import datetime

import pytest
import zmq

from alerts.bus import Publisher, Subscriber
from tests.processes import assert_refused, free_endpoint, hear, lidwatch, running


def hear_a_whole_run(source, tmp_path):
    (tmp_path / "config.yaml").write_text("forecast: {interval_s: 3}")
    endpoint, messages = free_endpoint(), []
    with zmq.Context() as context, context.socket(zmq.SUB) as socket:
        socket.connect(endpoint)
        socket.subscribe("")
        with running("run", "--source", source, "--endpoint", endpoint, "--config", tmp_path / "config.yaml") as daemon:
            while socket.poll(500) or daemon.poll() is None:
                if socket.poll(0):
                    topic, body = socket.recv_multipart()
                    messages.append(json.loads(body))
                    assert messages[-1]["topic"] == topic.decode()
            assert daemon.returncode == 0
    return messages


def check(messages, microsleep_t):
    """A busy machine drops frames, and blinks with them. That may put an alarm off, and must never bring it forward."""
    since = {message["kind"]: message["since"] for message in messages if message["topic"] == "alert"}
    assert microsleep_t - 0.6 <= since["microsleep"] < since["sleep"] >= microsleep_t + 1.4
    assert "unresponsive" not in since
    assert [sum(m["topic"] == topic for m in messages) for topic in ("interval", "forecast")] == [3, 3]
    assert datetime.fromisoformat(messages[0]["time"]).tzinfo


def test_a_plain_client_hears_the_drawn_driver(drawn_sleep, tmp_path):
    check(hear_a_whole_run(drawn_sleep, tmp_path), microsleep_t=5)


def test_a_plain_client_hears_a_real_driver(data, tmp_path):
    check(hear_a_whole_run(data / "video/blinks_then_sleep.mp4", tmp_path), microsleep_t=5.4)


@pytest.fixture
def asleep(tmp_path):
    """A second of shut eyes, to be looped."""
    (tmp_path / "asleep.csv").write_text("t,ear\n" + "".join(f"{n / 30:.3f},0.03\n" for n in range(30)))
    return tmp_path / "asleep.csv"


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_it_cleanly(drawn_sleep, stop):
    endpoint = free_endpoint()
    command = ("run", "--source", drawn_sleep, "--loop", "--endpoint", endpoint)
    with Subscriber(endpoint) as subscriber, running(*command, stderr=subprocess.PIPE) as daemon:
        hear(subscriber, "blink")
        daemon.send_signal(stop)
        assert daemon.wait(30) == 0
        assert "Traceback" not in daemon.stderr.read()


def test_a_late_subscriber_learns_of_an_alarm_and_then_of_the_silence(asleep):
    endpoint = free_endpoint()
    with Subscriber(endpoint) as early, running("run", "--source", asleep, "--loop", "--endpoint", endpoint) as daemon:
        hear(early, "alert", kind="sleep")
        with (
            running("watch", "--endpoint", endpoint, stdout=subprocess.PIPE) as plain,
            running("watch", "--json", "--endpoint", endpoint, stdout=subprocess.PIPE) as machine,
        ):
            assert "sleep" in next(line for line in plain.stdout if line.startswith("Connected"))
            status = next(message for message in map(json.loads, machine.stdout) if message["topic"] == "status")
            assert "sleep" in [alert["kind"] for alert in status["alerts"]]
            daemon.kill()
            assert endpoint in next(line for line in plain.stdout if "silent" in line)
            plain.terminate()
            assert plain.wait(30) == 0


def test_a_port_that_is_taken_is_named(asleep):
    with Publisher("tcp://127.0.0.1:*") as other:
        assert_refused(lidwatch("run", "--source", asleep, "--endpoint", other.endpoint), other.endpoint, "in use")
