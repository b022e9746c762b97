"""What the bridge sends in an hour: `python -m benchmarks.fleet.bridge`. Needs Mosquitto, openssl and the test extra.

A simulated hour goes through the real pipeline, store and bridge on a made-up clock, and over TLS to a real broker on
loopback. The kernel counts the bytes.

Both directions count. Most of a quiet hour is `status`, so a longer `mqtt.status_s` saves the most. A real certificate
chain makes each new connection dearer, and so does what is sent again after one is lost. The fleet's figures are
arithmetic from one vehicle: no fleet or mobile network was tried.

On the machine of docs/speed.md, a vehicle sends 55 kB an hour, or 104 kB with a closure every 5 minutes. That is 11 to
21 MB in 200 hours, and would be 200 to 400 messages a second from 10,000 vehicles.
"""

import socket
import struct
import tempfile
from collections import Counter
from contextlib import closing
from pathlib import Path

from alerts.messages import Message, to_json
from alerts.mqtt.bridge import Bridge
from alerts.mqtt.link import Link, tls_context
from alerts.mqtt.outbox import Outbox
from alerts.mqtt.settings import MqttSettings
from daemon.config import Config
from daemon.errors import UserError
from daemon.recordings.replaying import replay_file
from daemon.store import database
from daemon.store.backlog import Backlog
from daemon.store.reader import StoreReader
from daemon.store.settings import StorageSettings
from daemon.store.writer import DriveWriter
from tests.alerts.mqtt.broker import Broker, Receiver, make_certificate
from tests.alerts.report.story import vehicle, write_trace

HOUR_S = 3600
DRIVER = "Driver 12345"
VEHICLES, HOURS_A_MONTH = 10_000, 200
# Loopback at full speed shares packets that a real line would not, so these are reckoned and not counted:
# the message, its acknowledgement and TCP's acknowledgement of that, each with IPv4 and TCP headers.
HEADER_BYTES_A_MESSAGE = 3 * 52
BLINKS = [(t, t + 0.15) for t in range(2, HOUR_S, 4)]
HOURS = {"rested": BLINKS, "a 4 s closure every 5 min": BLINKS + [(t, t + 4) for t in range(150, HOUR_S, 300)]}


class CountingLink(Link):
    def __init__(self, settings: MqttSettings) -> None:
        self.topics: Counter[str] = Counter()
        self.waiting: set[int] = set()
        super().__init__(settings, tls_context(settings))

    def publish(self, topic: str, payload: str, retain: bool = False) -> int:
        self.topics[topic] += 1
        self.waiting.add(number := super().publish(topic, payload, retain))
        return number

    def pump(self, timeout_s: float) -> list[int]:
        if self.failure:
            raise SystemExit(self.failure)
        self.waiting.difference_update(numbers := super().pump(timeout_s))
        return numbers

    def bytes_both_ways(self) -> int:
        info = self._client.socket().getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, 136)
        return sum(struct.unpack_from("QQ", info, 120))  # tcpi_bytes_acked and tcpi_bytes_received


def live_messages(folder: Path, shut: list[tuple[float, float]]) -> list[Message]:
    """A replay, with the fields that only a live monitor in a vehicle fills in."""
    trace = write_trace(folder / "trace.csv", HOUR_S, shut)
    in_a_vehicle = {"drive": 1, "vehicle": vehicle(88.25, 1.875)}
    return [
        message | {"time": "2030-05-01T12:00:00.000+02:00"} | (in_a_vehicle if message["topic"] == "status" else {})
        for message in replay_file(trace, Config(driver=DRIVER))
    ]


def measure(name: str, folder: Path) -> None:
    messages = live_messages(folder, HOURS[name])
    cert, key = make_certificate(folder, "broker")
    with (
        Broker(folder, [f"certfile {cert}", f"keyfile {key}", "allow_anonymous true"]) as broker,
        Receiver(broker),
        closing(DriveWriter(folder / database.FILE_NAME, StorageSettings(), DRIVER)) as writer,
    ):
        writer.write(Backlog(), None, 0)
        settings = MqttSettings(host="127.0.0.1", port=broker.guarded_port, vehicle_id="truck-01234", ca_file=cert)
        link = CountingLink(settings)
        while not link.up or link.waiting:
            link.pump(0.1)
        connecting = link.bytes_both_ways()
        link.topics.clear()
        bridge = Bridge(settings, lambda: link, Outbox(lambda: StoreReader(folder), UserError, folder / "cursor"), 0)

        def settle(now: float) -> None:
            bridge.step(now, 0)
            while link.waiting:
                bridge.step(now, 0.1)

        for message in messages:
            if message["topic"] in ("alert", "interval"):
                backlog = Backlog()
                backlog.messages.append((message["topic"], to_json(message)))
                writer.write(backlog, None, message["t"])
            elif message["topic"] == "status":
                bridge.hear(message, message["t"])
                settle(message["t"])
        settle(HOUR_S + 1)
        counted, count = link.bytes_both_ways() - connecting, link.topics.total()
    total = counted + count * HEADER_BYTES_A_MESSAGE
    everything = sum(len(to_json(message)) for message in messages)
    print(f"{name}: {count} messages {dict(link.topics)}")
    print(f"  {counted / 1e3:.0f} kB of MQTT and TLS, {total / 1e3:.0f} kB with packet headers")
    print(f"  the socket's whole stream is {everything / 1e6:.1f} MB of JSON, {everything / total:.0f} times as much")
    print(f"  connecting takes {connecting / 1e3:.1f} kB")
    print(f"  {HOURS_A_MONTH} h a month: {HOURS_A_MONTH * total / 1e6:.0f} MB a vehicle")
    rate, bits = VEHICLES * count / HOUR_S, VEHICLES * total * 8 / HOUR_S
    print(f"  {VEHICLES:,} vehicles at once: {rate:.0f} messages/s, {bits / 1e6:.1f} Mbit/s")


if __name__ == "__main__":
    for hour in HOURS:
        with tempfile.TemporaryDirectory() as scratch:
            measure(hour, Path(scratch))
