"""Both ends of the local socket over which the cab's controls reach the monitor.

Only the monitor's own user and root are heard. The address is new at each start, and `status.controls` gives it.
"""

import contextlib
import os
import re
import secrets
import socket
import struct
from collections.abc import Callable
from typing import get_args

from alerts.controls import Outcome, Request, request_of

_ADDRESS = r"lidwatch-controls-[0-9a-f]{16}"
_MOST_BYTES = 2048
_CREDENTIALS = struct.Struct("iII")  # the kernel's `struct ucred`: process, user and group
_PATIENCE_S = 2.0


class ControlSocket:
    """The monitor's socket. An abstract socket needs no folder, and closes with its process."""

    def __init__(self) -> None:
        self.address = f"lidwatch-controls-{secrets.token_hex(8)}"
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_PASSCRED, 1)
        self._socket.bind(f"\0{self.address}")

    def answer(self, obey: Callable[[Request], Outcome]) -> None:
        """Never waits, and takes one request at most, so that no flood of them holds up a frame."""
        try:
            text, extras, _, caller = self._socket.recvmsg(_MOST_BYTES, socket.CMSG_SPACE(_CREDENTIALS.size))
        except OSError:
            return
        users = [_CREDENTIALS.unpack(data)[1] for _, kind, data in extras if kind == socket.SCM_CREDENTIALS]
        outcome: Outcome = "forbidden"
        if users and users[0] in (0, os.geteuid()):
            outcome = obey(request) if (request := request_of(text)) else "invalid"
        with contextlib.suppress(OSError, TypeError):
            self._socket.sendto(outcome.encode(), caller)

    def close(self) -> None:
        self._socket.close()


def ask(address: str | None, request: Request, patience_s: float = _PATIENCE_S) -> Outcome:
    """With a timeout of 0 the request is sent, and its outcome is not known."""
    if not re.fullmatch(_ADDRESS, address or ""):
        return "absent"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as caller, contextlib.suppress(OSError):
        caller.settimeout(patience_s)
        caller.bind("")
        caller.connect(f"\0{address}")
        caller.send(request.model_dump_json().encode())
        said = caller.recv(16).decode(errors="replace")
        outcomes: tuple[Outcome, ...] = get_args(Outcome)
        return next((each for each in outcomes if each == said), "absent")
    return "absent"
