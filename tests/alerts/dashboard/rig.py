"""A real dashboard process, a stand-in for the monitor, and a real browser."""

import contextlib
import http.client
import itertools
import json
import re
import shutil
import signal
import socket
import subprocess
import threading
import uuid
from urllib.parse import urlsplit

import pytest

from alerts.bus import Publisher
from tests.alerts.report.story import alert, forecast, status
from tests.daemon.store.drives import eventually, message
from tests.processes import running

CAB = {"width": 800, "height": 480}
PHONE = {"width": 390, "height": 750}
SMALL_PHONE = {"width": 320, "height": 560}


@contextlib.contextmanager
def dashboard(endpoint, state, *args, port=0, **options):
    """The process, with its address as `url`."""
    command = ("dashboard", "--endpoint", endpoint, "--state-dir", state, "--port", port, *args)
    with running(*command, stdout=subprocess.PIPE, **options) as process:
        process.url = re.search(r"http://\S+", process.stdout.readline())[0]
        yield process


def post(url, path, fields, **headers):
    return get(url, path, json.dumps(fields), Content_Type="application/json", **headers)


def get(url, path, body=None, **headers):
    """The response, with its body as `text`. Redirects are not followed."""
    with contextlib.closing(http.client.HTTPConnection(urlsplit(url).netloc, timeout=60)) as connection:
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        connection.request("POST" if body else "GET", path, body, headers)
        response = connection.getresponse()
        response.text = response.read().decode()
        return response


def view(url):
    return json.loads(get(url, "/live").text)["view"]


class FakeMonitor:
    """Repeats the last status that it was given, as the monitor does."""

    def __init__(self, first_seq=0):
        self._publisher = Publisher("tcp://127.0.0.1:*")
        self.endpoint = self._publisher.endpoint
        self._seq = itertools.count(first_seq)
        self._status = None
        self._turn = threading.RLock()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._repeat)

    def send(self, *messages):
        with self._turn:
            for each in messages:
                self._publisher.send(each | {"seq": next(self._seq)})

    def show(self, status):
        """None falls silent."""
        with self._turn:
            self._status = status
            self.send(*[status] if status else [])

    def restart(self, status):
        with self._turn:
            self._seq = itertools.count()
            self.show(status)

    def _repeat(self):
        while not self._stop.wait(0.3):
            with self._turn:
                self.show(self._status)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()
        self._publisher.close()


@contextlib.contextmanager
def chromium():
    # The headless shell is the same engine without the browser's own interface, which costs more than our pages.
    path = shutil.which("chromium-headless-shell") or shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("needs Chromium: apt-get install chromium-headless-shell")
    from playwright.sync_api import expect, sync_playwright

    # The timeout only ends a test that has failed.
    expect.set_options(timeout=60_000)
    with (
        sync_playwright() as playwright,
        contextlib.closing(playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])) as browser,
    ):
        yield browser


@contextlib.contextmanager
def paused(process):
    process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        process.send_signal(signal.SIGCONT)


def stalled_tab(url):
    """A connection that asks for all that the page asks for, and never reads."""
    address = urlsplit(url)
    tab = socket.socket()
    tab.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
    tab.connect((address.hostname, address.port))
    for path in ("/", "/static/page.js", "/details", "/live?trace"):
        tab.sendall(f"GET {path} HTTP/1.1\r\nHost: {address.netloc}\r\n\r\n".encode())
    return tab


def flood(monitor, url, count):
    """Publish this many messages of all kinds, as fast as a tab that is well sees them arrive."""
    batch = [message("sample", 1, ear=0.3), alert(1), forecast(1), status(alert(1), forecast=forecast(1))] * 125
    for _ in range(count // len(batch)):
        monitor.send(*batch)
        mark = uuid.uuid4().hex
        monitor.show(status(driver=mark))
        eventually(lambda mark=mark: view(url)["driver"] == mark)
