"""What stalled tabs cost the dashboard: `python -m benchmarks.speed.dashboard`. Needs the test extra.

On the machine of docs/speed.md, a message reaches a waiting client in a median of 1.7 ms, with or without 100 stalled
tabs.
"""

import contextlib
import json
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

import psutil

from tests.alerts.dashboard.rig import FakeMonitor, dashboard, flood, get, stalled_tab
from tests.alerts.report.story import status

STALLED = 100
ROUNDS = 100
MESSAGES = 40_000  # about an hour's


def delay_s(monitor: FakeMonitor, url: str, pool: ThreadPoolExecutor) -> float:
    """From publishing a status to its arrival at a client that is waiting, as the page does."""
    version = json.loads(get(url, "/live").text)["version"]
    answer = pool.submit(get, url, f"/live?seen={version}")
    time.sleep(0.02)
    began = time.perf_counter()
    monitor.send(status())
    answer.result()
    return time.perf_counter() - began


def measure(stalled: int) -> tuple[float, float]:
    with contextlib.ExitStack() as stack:
        monitor, pool = stack.enter_context(FakeMonitor()), stack.enter_context(ThreadPoolExecutor(1))
        server = stack.enter_context(dashboard(monitor.endpoint, stack.enter_context(tempfile.TemporaryDirectory())))
        for _ in range(stalled):
            stack.enter_context(stalled_tab(server.url))
        flood(monitor, server.url, MESSAGES)
        monitor.show(None)
        delay = statistics.median(delay_s(monitor, server.url, pool) for _ in range(ROUNDS))
        memory = psutil.Process(server.pid).memory_info().rss
    print(f"{stalled:3} stalled tabs: median delay {1e3 * delay:.1f} ms, memory {memory / 1e6:.1f} MB")
    return delay, memory


if __name__ == "__main__":
    alone, crowded = measure(0), measure(STALLED)
    print(f"ratio: delay {crowded[0] / alone[0]:.2f}, memory {crowded[1] / alone[1]:.2f}")
