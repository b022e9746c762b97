import contextlib
import os
import socket
import uuid

import pytest

from daemon.notify import Notifier


@pytest.fixture(params=["path", "abstract"])
def systemd(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("WATCHDOG_USEC", raising=False)
    address = "notify" if request.param == "path" else f"@lidwatch-test-{uuid.uuid4()}"
    monkeypatch.setenv("NOTIFY_SOCKET", address)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as server:
        server.bind(address.replace("@", "\0"))
        server.setblocking(False)
        yield server


def received(server):
    datagrams = []
    with contextlib.suppress(BlockingIOError):
        while True:
            datagrams.append(server.recv(4096).decode())
    return datagrams


def test_a_service_life(systemd):
    notifier = Notifier()
    notifier.ready()
    notifier.status("Watching\nREADY=0")
    notifier.status("Watching\nREADY=0")
    notifier.alive()
    notifier.stopping()
    assert received(systemd) == ["READY=1", "STATUS=Watching READY=0", "WATCHDOG=1", "STOPPING=1"]


@pytest.mark.parametrize(("watchdog_us", "feeds"), [("30000000", 2), ("1000000", 8), ("soon", 2)])
def test_the_watchdog_is_fed_at_its_own_pace(systemd, monkeypatch, watchdog_us, feeds):
    monkeypatch.setenv("WATCHDOG_USEC", watchdog_us)
    notifier = Notifier(clock=iter(n / 64 for n in range(128)).__next__)
    for _ in range(128):
        notifier.alive()
    assert received(systemd) == ["WATCHDOG=1"] * feeds


def test_a_second_attempt_to_start_is_heard_too_and_child_processes_are_not(systemd):
    Notifier()
    Notifier().ready()
    assert (received(systemd), "NOTIFY_SOCKET" in os.environ) == (["READY=1"], False)


def test_a_full_queue_blocks_nothing_and_readiness_is_sent_later(systemd):
    notifier = Notifier()
    for number in range(2000):
        notifier.status(str(number))
    notifier.ready()
    assert "READY=1" not in received(systemd)
    notifier.alive()
    assert received(systemd) == ["READY=1", "WATCHDOG=1"]


@pytest.mark.parametrize("address", ["", "gone", "x" * 300])
def test_nothing_is_sent_or_raised_without_a_usable_socket(systemd, monkeypatch, address):
    monkeypatch.setenv("NOTIFY_SOCKET", address)
    notifier = Notifier()
    notifier.ready()
    notifier.alive()
    notifier.status("\udcff")
    notifier.stopping()
    assert received(systemd) == []
