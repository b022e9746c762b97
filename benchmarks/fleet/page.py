"""`lidwatch fleet` with 10,000 simulated vehicles on Mosquitto, beside a bare subscriber. It takes under a minute.

One connection publishes for all vehicles, without TLS, so the broker's own load is not measured. Mosquitto keeps its
default limit on queued messages.

On the machine of docs/speed.md, 10,000 vehicles take 6.5% of a core and 100 MB, which is 3.5 and 1.8 times a bare
subscriber. The broker's own load is not measured.
"""

import contextlib
import json
import re
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

import psutil
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.alerts.fleet.simulated import iso
from tests.alerts.fleet.vehicles import SLEEP, payload
from tests.alerts.mqtt.broker import Broker
from tests.daemon.store.drives import eventually
from tests.processes import free_port, running

VEHICLES, STATUSES_PER_S, STEADY_S, ALARMS = 10_000, 400, 15, 10
BARE = """
import json, sys
from paho.mqtt.client import Client, CallbackAPIVersion
held, client = {}, Client(CallbackAPIVersion.VERSION2)
def keep(_client, _data, message):
    held[message.topic] = json.loads(message.payload) if message.topic.endswith("status") else message.payload
client.on_message = keep
client.connect("127.0.0.1", int(sys.argv[1]))
client.subscribe([("lidwatch/+/connection", 0), ("lidwatch/+/status", 0)])
client.loop_start()
for _ in sys.stdin:
    print(len(held), flush=True)
"""


def rows(port):
    with contextlib.suppress(OSError), urllib.request.urlopen(f"http://127.0.0.1:{port}/rows", timeout=10) as answer:
        return answer.read().decode()
    return ""


def cpu_s(process):
    return sum(psutil.Process(process.pid).cpu_times()[:2])


def compare(name, ours, bare, unit):
    print(f"{name:28}{ours:7.2f} {unit} against {bare:.2f}: {ours / bare:.1f} times")


def send(client, number, *alerts):
    status = payload(*alerts, driver=f"Driver {number}", time=iso(time.time()))
    return client.publish(f"lidwatch/van-{number}/status", status, 1, True)


def measure(client, port, fleet, bare):
    began = time.monotonic()
    while not re.search(rf'id="fine".*<b>{VEHICLES:,}</b>', rows(port)):
        assert time.monotonic() - began < 25, "some vehicles never reached the page"
        time.sleep(0.5)
    print(f"All {VEHICLES:,} vehicles were on the page {time.monotonic() - began:.1f} s after the start")
    print(file=bare.stdin, flush=True)
    print(f"The bare subscriber had {int(bare.stdout.readline()):,} of the {2 * VEHICLES:,} retained messages")
    before = cpu_s(fleet), cpu_s(bare)
    compare("CPU to start and load", *before, "s")
    began = time.monotonic()
    for tick in range(10 * STEADY_S):
        for number in range(tick * STATUSES_PER_S // 10, (tick + 1) * STATUSES_PER_S // 10):
            send(client, number % VEHICLES)
        if tick % 10 == 0:
            rows(port)
        time.sleep(max(0, began + (tick + 1) / 10 - time.monotonic()))
    steady = (100 * (cpu_s(each) - was) / STEADY_S for each, was in zip((fleet, bare), before, strict=True))
    compare(f"CPU at {STATUSES_PER_S}/s, one tab", *steady, "% of a core")
    compare("Memory", *(psutil.Process(each.pid).memory_info().rss / 1e6 for each in (fleet, bare)), "MB")
    delays = []
    for count in range(1, ALARMS + 1):
        began = time.monotonic()
        send(client, VEHICLES - count, SLEEP)
        eventually(lambda count=count: rows(port).count('<tr class="critical">') == count, 1)
        delays.append(time.monotonic() - began)
    print(f"An alarm led the served rows after a median of {1000 * statistics.median(delays):.0f} ms")
    print(f"One page of rows is {len(rows(port)) / 1000:.0f} kB")


def main():
    with tempfile.TemporaryDirectory() as folder, Broker(Path(folder), max_queued=1000) as broker:
        client = Client(CallbackAPIVersion.VERSION2)
        client.connect("127.0.0.1", broker.port)
        client.loop_start()
        for number in range(VEHICLES):
            client.publish(f"lidwatch/van-{number}/connection", "online", 1, True)
            last = send(client, number)
        last.wait_for_publish(20)
        config, port = Path(folder) / "office.yaml", free_port()
        config.write_text(json.dumps({"mqtt": {"host": "127.0.0.1", "port": broker.port, "tls": False}}))
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with (
            subprocess.Popen([sys.executable, "-c", BARE, str(broker.port)], **pipes) as bare,
            running("fleet", "--config", config, "--port", port, "--database", Path(folder) / "fleet.db") as fleet,
        ):
            measure(client, port, fleet, bare)
        client.disconnect()


if __name__ == "__main__":
    main()
