"""How the dashboard asks this machine's buzzer for the sounds of a test. No request can silence an alert."""

import contextlib
import hashlib
import socket
from collections.abc import Callable
from typing import Literal

Answer = Literal["playing", "busy", "absent"]

_RING, _FAILED = b"test", b"fail"
_PATIENCE_S = 1.0


def _address(endpoint: str) -> bytes:
    """An abstract socket, which needs no folder and closes with its process. Each monitor's buzzer has its own."""
    return b"\0lidwatch-buzzer-" + hashlib.sha256(endpoint.encode(errors="replace")).hexdigest()[:16].encode()


class Bell:
    """The buzzer's socket. Raises OSError if another buzzer of the same monitor has it."""

    def __init__(self, endpoint: str) -> None:
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
        try:
            self._socket.bind(_address(endpoint))
        except OSError:
            self.close()
            raise

    def answer(self, play: Callable[[], bool], play_failure: Callable[[], bool] = lambda: False) -> None:
        """Never waits. Each callable says whether its sound has begun."""
        with contextlib.suppress(OSError):
            asked, caller = self._socket.recvfrom(len(_RING) + 1)
            if caller and (begin := {_RING: play, _FAILED: play_failure}.get(asked)):
                self._socket.sendto(b"playing" if begin() else b"busy", caller)

    def close(self) -> None:
        self._socket.close()


def ring(endpoint: str, failed: bool = False) -> Answer:
    """Waits up to a second for the buzzer that listens to the monitor at `endpoint`. `failed` is of a check."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as caller:
        caller.settimeout(_PATIENCE_S)
        try:
            caller.bind("")
            caller.connect(_address(endpoint))
            caller.send(_FAILED if failed else _RING)
            return "playing" if caller.recv(16) == b"playing" else "busy"
        except OSError:
            return "absent"
