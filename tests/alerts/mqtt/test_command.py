"""`lidwatch mqtt` against a real Mosquitto."""

import contextlib
import os
import shutil
import signal
import socket
import subprocess

import pytest
import yaml

from alerts.mqtt.link import Link
from daemon.cli import main
from tests.alerts.mqtt.broker import MOSQUITTO, Broker, Receiver, make_certificate
from tests.alerts.report.story import alert, seen, write_trace
from tests.daemon.store.drives import drive, eventually, files, message, stored
from tests.processes import assert_refused, free_endpoint, free_port, lidwatch, running

needs_mosquitto = pytest.mark.skipif(not MOSQUITTO, reason="needs Mosquitto: apt-get install mosquitto")
needs_openssl = pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl: apt-get install openssl")


def configure(folder, port, **mqtt):
    settings = {"host": "127.0.0.1", "port": port, "vehicle_id": "van-7", "tls": False} | mqtt
    path = folder / "config.yaml"
    path.write_text(yaml.safe_dump({"driver": "Ana", "forecast": {"interval_s": 2}, "mqtt": settings}))
    return path


@contextlib.contextmanager
def bridge(folder, port, endpoint=None, env=None, **mqtt):
    """The process, with what it has logged as `said()`."""
    where = ("--config", configure(folder, port, **mqtt), "--state-dir", folder / "state")
    where += ("--endpoint", endpoint or free_endpoint())
    with (
        (folder / "log").open("w") as log,
        running("mqtt", *where, stderr=log, **{"env": os.environ | env} if env else {}) as process,
    ):
        process.said = (folder / "log").read_text
        yield process


def stored_of(state, topic):
    return [message for message in stored(state) if message["topic"] == topic]


def as_published(messages):
    added = ("id", "vehicle_id", "drive", "driver", "stream", "number")
    return [{key: value for key, value in message.items() if key not in added} for message in messages]


@needs_mosquitto
def test_every_alert_arrives_though_the_broker_stops_and_the_bridge_is_killed_mid_drive(tmp_path):
    state, endpoint = tmp_path / "state", free_endpoint()
    trace = write_trace(tmp_path / "trace.csv", 8, shut=[(3, 4.5)])
    with Broker(tmp_path) as broker, Receiver(broker) as office:
        monitor = ("run", "--source", trace, "--loop", "--config", configure(tmp_path, broker.port))
        with running(*monitor, "--state-dir", state, "--endpoint", endpoint) as daemon:
            with bridge(tmp_path, broker.port, endpoint) as first:
                eventually(lambda: office.of("alert") and office.of("status"), 60)
                broker.stop()
                before = len(stored_of(state, "alert"))
                eventually(lambda: len(stored_of(state, "alert")) >= before + 2 and "No connection" in first.said())
            with bridge(tmp_path, broker.port, endpoint) as second:
                eventually(lambda: "No connection" in second.said())
                broker.start()
                eventually(lambda: len(office.unique("alert")) >= before + 3, 90)
                daemon.terminate()
                daemon.wait(30)
                for topic in ("alert", "interval"):
                    eventually(lambda topic=topic: as_published(office.unique(topic)) == stored_of(state, topic))
                eventually(lambda: office.of("status")[-1]["monitor"] == "offline")
        assert {(each["vehicle_id"], each["driver"], each["drive"]) for each in office.of("alert")} == {
            ("van-7", "Ana", 1)
        }
        assert {(each.topic, each.qos) for each in office.got} == {
            (f"lidwatch/van-7/{topic}", 1) for topic in ("alert", "interval", "status", "connection")
        }
        assert any(each["monitor"] == "online" and each["alerts"] for each in office.of("status"))


@needs_mosquitto
def test_what_was_sent_to_a_broker_that_never_answered_is_sent_again(tmp_path):
    with Broker(tmp_path) as broker, Receiver(broker) as office, bridge(tmp_path, broker.port) as process:
        eventually(lambda: office.of("status"))
        broker.stop()  # so that it saves the receiver's session
        broker.start()
        eventually(lambda: process.said().count("Connected") == 2)
        broker.process.send_signal(signal.SIGSTOP)
        drive(tmp_path / "state", [alert(t) for t in range(30)])
        eventually(lambda: unread_bytes(broker.port) > 1000)
        broker.process.kill()
        broker.process.wait()
        broker.start()
        eventually(lambda: [each["t"] for each in office.unique("alert")] == list(range(30)), 60)


def unread_bytes(port):
    with open("/proc/net/tcp") as table:
        rows = [line.split() for line in table][1:]
    return sum(int(row[4].partition(":")[2], 16) for row in rows if row[1].endswith(f":{port:04X}"))


@needs_mosquitto
@pytest.mark.parametrize(("ending", "protocol"), [(signal.SIGKILL, 5), (signal.SIGTERM, 5), (signal.SIGKILL, "3.1.1")])
def test_a_late_subscriber_finds_the_last_status_and_that_the_vehicle_is_gone(tmp_path, ending, protocol):
    drive(tmp_path / "state", [alert(1)])
    with Broker(tmp_path) as broker, Receiver(broker) as office:
        with bridge(tmp_path, broker.port, protocol=protocol) as process:
            eventually(lambda: office.of("status") and office.of("alert"))
            assert office.of("connection") == ["online"]
            process.send_signal(ending)
            assert process.wait(30) == (0 if ending == signal.SIGTERM else -ending)
        eventually(lambda: office.of("connection") == ["online", "offline"])
        with Receiver(broker, "late") as late:
            eventually(lambda: late.of("status") and late.of("connection") == ["offline"])
            assert late.of("alert") == []


@needs_mosquitto
def test_under_systemd_it_keeps_its_cursor_apart_and_a_restart_repeats_nothing(tmp_path):
    state, own = tmp_path / "state", tmp_path / "own"
    own.mkdir()
    with (
        Broker(tmp_path) as broker,
        Receiver(broker) as office,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd,
    ):
        systemd.bind(name := f"\0lidwatch-test-{broker.port}")
        systemd.settimeout(30)
        env = {"STATE_DIRECTORY": str(own), "NOTIFY_SOCKET": f"@{name[1:]}"}
        for count in (1, 2):
            drive(state, [alert(count), seen(300)])
            names = set(files(state))
            with bridge(tmp_path, broker.port, env=env) as process:
                eventually(lambda count=count: len(office.unique("interval")) == count)
                process.terminate()
                process.wait(30)
            assert set(files(state)) == names
        assert [each["t"] for each in office.of("alert")] == [1, 2]
        assert systemd.recv(999) == b"READY=1"
        eventually(lambda: systemd.recv(999) == b"WATCHDOG=1")


@needs_mosquitto
@needs_openssl
def test_tls_with_a_password_and_a_client_certificate(tmp_path):
    (cert, key), (own_cert, own_key) = make_certificate(tmp_path, "broker"), make_certificate(tmp_path, "van")
    subprocess.run(["mosquitto_passwd", "-b", "-c", tmp_path / "passwords", "van", "s3cret pass"], check=True)
    guarded = [f"certfile {cert}", f"keyfile {key}", f"cafile {own_cert}", "require_certificate true"]
    right = {"tls": True, "ca_file": str(cert), "cert_file": str(own_cert), "key_file": str(own_key)}
    right |= {"username": "van", "password": "s3cret pass"}
    mistakes = [
        ({"password": "wrong pass"}, "mqtt.password"),
        ({"ca_file": str(own_cert)}, "certificate is not trusted"),
        ({"host": "localhost"}, "mismatch"),
        ({"cert_file": None, "key_file": None}, "mqtt.cert_file"),
        ({"tls": False, "ca_file": None, "cert_file": None, "key_file": None}, "mqtt.tls"),
    ]
    drive(tmp_path / "state", [alert(1)])
    with Broker(tmp_path, [*guarded, f"password_file {tmp_path}/passwords"]) as broker, Receiver(broker) as office:
        for mistake, cure in mistakes:
            with bridge(tmp_path, broker.guarded_port, **right | mistake) as process:
                said = eventually(process.said)
                assert cure in said
                assert " pass" not in said
                assert process.poll() is None
        assert office.got == []
        with bridge(tmp_path, broker.guarded_port, **right):
            eventually(lambda: office.of("alert"))


@needs_mosquitto
def test_an_alert_that_the_access_list_refuses_is_kept(tmp_path):
    (tmp_path / "acl").write_text("topic write lidwatch/van-7/connection\ntopic write lidwatch/van-7/status\n")
    drive(tmp_path / "state", [alert(1)])
    with Broker(tmp_path, ["allow_anonymous true", f"acl_file {tmp_path}/acl"]) as broker, Receiver(broker) as office:
        with bridge(tmp_path, broker.guarded_port) as process:
            eventually(lambda: "refused a message" in process.said())
            process.terminate()
            process.wait(30)
        with bridge(tmp_path, broker.port):
            eventually(lambda: office.of("alert"))


@needs_mosquitto
def test_feedback_that_an_older_access_list_refuses_holds_up_no_alert(tmp_path):
    (tmp_path / "acl").write_text(
        "".join(f"topic write lidwatch/+/{each}\n" for each in ("connection", "status", "alert"))
    )
    drive(tmp_path / "state", [message("feedback", 1), *map(alert, range(10))])
    guarded = ["allow_anonymous true", f"acl_file {tmp_path}/acl"]
    with (
        Broker(tmp_path, guarded, 1000) as broker,
        Receiver(broker) as office,
        bridge(tmp_path, broker.guarded_port) as process,
    ):
        eventually(lambda: len(office.unique("alert")) == 10)
        assert "refused lidwatch/van-7/feedback" in process.said()


@pytest.mark.parametrize(
    ("mqtt", "words"),
    [
        ({"host": None}, "no broker is configured"),
        ({"host": "mqtts://127.0.0.1:8883"}, "bare name"),
        ({"vehicle_id": None}, "vehicle_id"),
        ({"vehicle_id": "van/#"}, "part of a topic"),
        ({"topic_prefix": "fleet/+"}, "topic_prefix"),
        ({"password": "secret"}, "needs a 'username'"),
        ({"ca_file": "ca.pem"}, "tls: false"),
        ({"tls": True, "ca_file": "missing.pem"}, "No such file"),
        ({"tls": True, "cert_file": __file__}, "PEM"),
    ],
)
def test_a_mistake_in_the_config_is_named(tmp_path, mqtt, words):
    result = lidwatch("mqtt", "--config", configure(tmp_path, free_port(), **mqtt), "--endpoint", free_endpoint())
    assert_refused(result, words)
    assert "secret" not in result.stderr


@needs_mosquitto
def test_a_stop_just_as_a_message_is_sent_repeats_nothing(tmp_path, monkeypatch):
    drive(tmp_path / "state", [alert(1), seen(300)])
    publish = Link.publish

    def publish_and_stop(link, topic, *rest, **options):
        number = publish(link, topic, *rest, **options)
        if topic == "interval":
            signal.raise_signal(signal.SIGTERM)
        return number

    monkeypatch.setattr(Link, "publish", publish_and_stop)
    with Broker(tmp_path) as broker, Receiver(broker) as office:
        where = ("--config", configure(tmp_path, broker.port), "--state-dir", tmp_path / "state")
        assert main(["mqtt", *map(str, where), "--endpoint", free_endpoint()]) == 0
        drive(tmp_path / "state", [alert(2)])
        with bridge(tmp_path, broker.port):
            eventually(lambda: len(office.unique("alert")) == 2)
        assert [each["t"] for each in office.of("alert")] == [1, 2]
