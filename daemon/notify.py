"""Telling systemd how a service is doing (sd_notify)."""

import contextlib
import math
import os
import socket
import time
from collections.abc import Callable
from typing import ClassVar

_MAX_STATUS_CHARS = 500
# In the buzzer's status, once its output is known to work. The output's name follows, and the doctor reads it.
SOUNDS_ON = ". Sounds on "


def _watchdog_period_s() -> float:
    """A quarter of the unit's WatchdogSec, and at most a second, so that one lost datagram does no harm."""
    microseconds = os.environ.get("WATCHDOG_USEC", "")
    return min(1.0, int(microseconds) / 4e6) if microseconds.isdecimal() else 1.0


class Notifier:
    """Does nothing outside systemd. No method blocks or raises, and each is cheap enough for every turn of a loop."""

    _systemds_address: ClassVar[str] = ""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        # Taken out of the environment, or timedatectl would report to systemd in the monitor's name.
        # It is kept for the next Notifier, as a service that falls back on its last good config starts again.
        address = Notifier._systemds_address = os.environ.pop("NOTIFY_SOCKET", Notifier._systemds_address)
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self._clock = clock
        self._period_s = _watchdog_period_s()
        self._fed_at = -math.inf
        self._status: str | None = None
        self._ready_is_owed = False

    def ready(self) -> None:
        self._ready_is_owed = not self._send("READY=1")

    def alive(self) -> None:
        """Feed the watchdog. Call it only when real work has advanced."""
        now = self._clock()
        if now - self._fed_at < self._period_s:
            return
        if self._ready_is_owed:
            self.ready()
        if self._send("WATCHDOG=1"):
            self._fed_at = now

    def status(self, text: str) -> None:
        """The line that `systemctl status` shows. It is sent only when it changes."""
        # A line break would begin another assignment.
        if text != self._status and self._send("STATUS=" + " ".join(text.split())[:_MAX_STATUS_CHARS]):
            self._status = text

    def stopping(self) -> None:
        self._send("STOPPING=1")

    def _send(self, assignment: str) -> bool:
        """False if it should be tried again: systemd's queue can be full during boot."""
        if not self._address:
            return True
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
            link.setblocking(False)
            link.sendto(assignment.replace("\0", "").encode(errors="replace"), self._address)
            return True
        return False
