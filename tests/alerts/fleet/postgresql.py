"""A real PostgreSQL of the tests' own, on loopback."""

import contextlib
import itertools
import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import psutil
import psycopg
import pytest

from tests.daemon.store.drives import eventually
from tests.processes import free_port

INITDB = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
needs_postgresql = pytest.mark.skipif(INITDB is None, reason="needs PostgreSQL: apt-get install postgresql")


class PostgreSQL:
    def __init__(self, *settings):
        self.port, self._settings, self._numbers = free_port(), settings, itertools.count()
        # It refuses to run as root, and another user cannot reach pytest's folders.
        self._as = {"user": "nobody", "cwd": "/"} if os.geteuid() == 0 else {}

    def __enter__(self):
        self._folder = tempfile.mkdtemp(prefix="lidwatch-postgresql-")
        if self._as:
            shutil.chown(self._folder, "nobody")
        command = [INITDB, "-D", self._folder, "-A", "trust", "-U", "office", "-E", "UTF8", "--no-locale", "--no-sync"]
        subprocess.run(command, check=True, capture_output=True, **self._as)
        self.start()
        return self

    def __exit__(self, *_):
        if self.process.poll() is None:
            # Not killed, which would leave its shared memory behind.
            self.process.send_signal(signal.SIGQUIT)
            self.process.wait()
        shutil.rmtree(self._folder)

    def start(self):
        settings = ("listen_addresses=127.0.0.1", "unix_socket_directories=", f"port={self.port}", *self._settings)
        command = [Path(INITDB).with_name("postgres"), "-D", self._folder, *(f"--{each}" for each in settings)]
        self.process = subprocess.Popen(command, stderr=subprocess.DEVNULL, **self._as)
        eventually(self._answers, 120)

    def kill(self):
        """Every process of it at once, with no chance to tidy up."""
        server = psutil.Process(self.process.pid)
        server.suspend()
        children = server.children()
        for each in children:
            with contextlib.suppress(psutil.NoSuchProcess):
                each.kill()
        self.process.kill()
        self.process.wait()
        eventually(lambda: not any(map(_lives, children)))

    def new_database(self, encoding="UTF8"):
        """Its URL."""
        with psycopg.connect(self._url("postgres"), autocommit=True) as db:
            db.execute(f"CREATE DATABASE fleet{(number := next(self._numbers))} ENCODING {encoding} TEMPLATE template0")
        return self._url(f"fleet{number}")

    def _url(self, name):
        return f"postgresql://office:s3cret@127.0.0.1:{self.port}/{name}"

    def _answers(self):
        assert self.process.poll() is None, "PostgreSQL did not start"
        with contextlib.suppress(psycopg.OperationalError), psycopg.connect(self._url("postgres")):
            return True


def _lives(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
