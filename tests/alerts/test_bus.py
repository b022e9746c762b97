import json
import math
import socket
import threading

import pytest
import zmq

from alerts.bus import Publisher, Subscriber
from alerts.errors import EndpointError
from alerts.messages import Stamper, to_json
from tests.processes import hear


def test_messages_carry_the_common_fields_and_count_up():
    stamper = Stamper()
    first = stamper.stamp("blink", 1.23456, {"start": 1})
    assert first == {"v": 1, "topic": "blink", "seq": 0, "t": 1.235, "time": None, "start": 1}
    assert stamper.stamp("sample", 2, {})["seq"] == 1


def test_a_number_that_is_not_finite_goes_out_as_null():
    assert json.loads(to_json({"a": math.nan, "b": [{"c": math.inf}, 1.5]})) == {"a": None, "b": [{"c": None}, 1.5]}


def test_a_subscriber_that_never_reads_holds_up_nobody():
    with (
        Publisher("tcp://127.0.0.1:*") as publisher,
        Subscriber(publisher.endpoint) as stalled,
        Subscriber(publisher.endpoint, ["alert"]) as keen,
    ):
        stamper = Stamper()
        for subscriber in (stalled, keen):
            while not subscriber.receive(0.05):
                publisher.send(stamper.stamp("alert", 0, {}))
        for _ in range(20_000):
            publisher.send(stamper.stamp("sample", 0, {"padding": "x" * 2000}))
        publisher.send(stamper.stamp("alert", 1, {}))
        while (message := keen.receive(30))["t"] == 0:
            pass
        assert message["t"] == 1
        assert sum(1 for _ in iter(lambda: stalled.receive(0.5), None)) < 20_000


def test_what_is_not_a_lidwatch_message_is_passed_over():
    with zmq.Context() as context, context.socket(zmq.XPUB) as other:
        port = other.bind_to_random_port("tcp://127.0.0.1")
        with Subscriber(f"tcp://127.0.0.1:{port}") as subscriber:
            other.recv()
            for body in (b"\xff", b"[]", b'{"v": 1, "topic": "status", "t": 0}'):
                other.send_multipart([b"status", body])
            assert [subscriber.receive(30) for _ in range(3)] == [None, None, {"v": 1, "topic": "status", "t": 0}]


@pytest.mark.parametrize("end", [Publisher, Subscriber])
def test_a_malformed_endpoint_is_explained(end):
    with pytest.raises(EndpointError, match="write it like"):
        end("5556")


def test_a_second_monitor_does_not_steal_an_ipc_endpoint(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # a socket's path is short
    with Publisher("ipc://bus") as first:
        with pytest.raises(EndpointError, match="already in use"):
            Publisher("ipc://bus")
        with Subscriber("ipc://bus") as late:
            assert any(first.send(Stamper().stamp("alert", 0, {})) or late.receive(0.05) for _ in range(600))


def test_a_socket_left_by_a_killed_monitor_is_taken_over_but_a_file_is_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with socket.socket(socket.AF_UNIX) as left:
        left.bind("bus")
    with Publisher("ipc://bus") as publisher:
        assert publisher.endpoint == "ipc://bus"
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(EndpointError, match="not a socket"):
        Publisher("ipc://notes")
    assert (tmp_path / "notes").read_text() == "mine"


def test_closing_returns_though_subscribers_leave_at_that_very_moment(monkeypatch):
    monkeypatch.setattr("alerts.bus._LAST_WORDS_MS", 1)
    message = Stamper().stamp("sample", 0, {"padding": "x" * 20_000})
    # It is a race, so it gets many chances.
    for number in range(150):
        publisher = Publisher("tcp://127.0.0.1:*")
        subscribers = [Subscriber(publisher.endpoint) for _ in range(4)]
        for subscriber in subscribers:
            while not subscriber.receive(0.002):
                publisher.send(message)
        closings = [threading.Thread(target=end.close, daemon=True) for end in (*subscribers, publisher)]
        for closing in closings[:-1]:
            closing.start()
        for _ in range(number % 8):
            publisher.send(message)
        closings[-1].start()
        for closing in closings:
            closing.join(30)
            assert not closing.is_alive()


def test_what_is_sent_just_before_closing_arrives():
    publisher = Publisher("tcp://127.0.0.1:*")
    with Subscriber(publisher.endpoint) as subscriber:
        with publisher:
            while not subscriber.receive(0.05):
                publisher.send(Stamper().stamp("sample", 0, {}))
            publisher.send(Stamper().stamp("alert", 1, {}))
        assert hear(subscriber, "alert")["t"] == 1
