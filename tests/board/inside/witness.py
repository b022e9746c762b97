"""Runs on the board. Passes the monitor's messages and the buzzer's line to the host, by the board's own clock."""

import json
import re
import select
import time
from pathlib import Path

import zmq

TRACING = Path("/sys/kernel/tracing")


def main():
    (TRACING / "trace_clock").write_text("mono")
    (TRACING / "events/gpio/gpio_value/filter").write_text("get == 0")
    (TRACING / "events/gpio/gpio_value/enable").write_text("1")
    socket = zmq.Context().socket(zmq.SUB)
    socket.connect("tcp://127.0.0.1:5556")
    for topic in ("alert", "status"):
        socket.subscribe(topic)
    level = None
    with open("/dev/virtio-ports/witness", "w", buffering=1) as host, open(TRACING / "trace_pipe", "rb", 0) as trace:
        while True:
            news = json.loads(socket.recv_multipart()[1]) if socket.poll(250) else {"topic": "tick"}
            now = time.monotonic()
            while select.select([trace], [], [], 0)[0]:
                for at, value in re.findall(rb"([\d.]+): gpio_value: \d+ set (\d)", trace.read(1 << 16)):
                    if value != level:
                        print(json.dumps({"topic": "line", "high": value == b"1", "at": float(at)}), file=host)
                    level = value
            print(json.dumps(news | {"at": now}), file=host)


main()
