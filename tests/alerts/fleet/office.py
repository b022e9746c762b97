"""`lidwatch fleet` as a process, the example's broker, and a webhook's receiver."""

import contextlib
import getpass
import http.server
import json
import re
import subprocess
import threading

from sqlalchemy import text

from alerts.fleet.store.database import StoreError
from tests.alerts.mqtt.broker import Broker, make_certificate
from tests.daemon.store.monitors import ROOT
from tests.processes import running

PASSWORD = "s3cret"
TRICKLE = object()


@contextlib.contextmanager
def office(folder, port, *flags, **sections):
    """The process, with its page's address as `url`."""
    mqtt = {"host": "127.0.0.1", "port": port, "tls": False} | sections.pop("mqtt", {})
    (folder / "office.yaml").write_text(json.dumps({"mqtt": mqtt, **sections}))
    with running("fleet", "--config", folder / "office.yaml", "--port", 0, *flags, stdout=subprocess.PIPE) as process:
        if "--no-page" not in flags:
            process.url = re.search(r"http://\S+", process.stdout.readline())[0]
        yield process


def rows(database, query):
    """None while the database is away."""
    with contextlib.suppress(StoreError), database.reading() as db:
        return [tuple(row) for row in db.execute(text(query))]


def example_broker(folder, users, tls=True):
    """config/mosquitto.conf, with its files in this folder and on a port of the test's own."""
    broker, config = Broker(folder), (ROOT / "config/mosquitto.conf").read_text()
    (folder / "passwords").write_text("".join(f"{user}:{PASSWORD}\n" for user in users))
    subprocess.run(["mosquitto_passwd", "-U", folder / "passwords"], check=True, capture_output=True)
    if tls:
        make_certificate(folder, "broker")
    config = config if tls else re.sub(r"(?m)^(certfile|keyfile) .*", "", config)
    config = config.replace("/etc/mosquitto/mosquitto.acl", str(ROOT / "config/mosquitto.acl"))
    config = re.sub(r"/etc/mosquitto(/certs)?|/var/lib/mosquitto", str(folder), config)
    config = config.replace("listener 8883", f"listener {broker.port} 127.0.0.1")
    (folder / "mosquitto.conf").write_text(f"user {getpass.getuser()}\nlog_dest none\n{config}")
    return broker


class Hook(http.server.ThreadingHTTPServer):
    """Gives each of `answers` in turn, and then 200. One is a status, a status with its Retry-After, or TRICKLE."""

    def __init__(self, *answers):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url, self.answers, self.got = f"http://127.0.0.1:{self.server_port}/hook", list(answers), []
        self.closing = threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()


class _Handler(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.got.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        self.server.headers = self.headers
        answer = self.server.answers.pop(0) if self.server.answers else 200
        if answer is TRICKLE:
            with contextlib.suppress(OSError):
                self.wfile.write(b"HTTP/1.1 200 OK\r\nSlow: ")
                while not self.server.closing.wait(0.05):
                    self.wfile.write(b"x")
            return
        status, *retry_after = answer if isinstance(answer, tuple) else [answer]
        self.send_response(status)
        for each in retry_after:
            self.send_header("Retry-After", each)
        self.send_header("Location", "/hook")
        self.end_headers()

    def log_message(self, *_):
        pass
