"""Both ends of the ZeroMQ socket."""

import contextlib
import fcntl
import json
import os
import socket
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

import zmq

from alerts.errors import EndpointError
from alerts.messages import Message, to_json

# About 90 s of messages. Past this a slow subscriber loses messages, and nobody else waits for it.
_QUEUE_MESSAGES = 1000
_LAST_WORDS_MS = 500
_TURN_TRIES = 50


def _explain(endpoint: str, error: zmq.ZMQError) -> EndpointError:
    if error.errno == zmq.EADDRINUSE:
        return EndpointError(f"{endpoint} is already in use; stop the other lidwatch, or choose another --endpoint")
    return EndpointError(f"cannot use the endpoint '{endpoint}' ({error.strerror}); write it like tcp://127.0.0.1:5556")


@contextlib.contextmanager
def _claiming(endpoint: str) -> Iterator[None]:
    """To bind to ipc://PATH, ZeroMQ deletes whatever is there, be it a file or a running monitor's socket."""
    name = endpoint.removeprefix("ipc://")
    if name == endpoint or name.startswith(("@", "*")):
        yield
        return
    path = Path(name)
    with contextlib.ExitStack() as stack:
        # Two monitors that start together take turns. With a folder that is not there, binding fails by itself.
        with contextlib.suppress(OSError):
            folder = os.open(path.parent, os.O_RDONLY | os.O_DIRECTORY)
            stack.callback(os.close, folder)
            _wait_for_turn(folder)
        if os.path.exists(path):
            if not path.is_socket():
                raise EndpointError(f"{path} is not a socket, so it is left alone; choose another --endpoint")
            if _is_listened_on(path):
                raise zmq.ZMQError(zmq.EADDRINUSE)
        yield


def _wait_for_turn(folder: int) -> None:
    """The wait is short, since a running monitor keeps a state directory locked."""
    for _ in range(_TURN_TRIES):
        with contextlib.suppress(BlockingIOError):
            return fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
        time.sleep(0.01)
    return None


def _is_listened_on(path: Path) -> bool:
    with socket.socket(socket.AF_UNIX) as probe:
        probe.setblocking(False)
        try:
            probe.connect(os.fspath(path))
        except PermissionError:
            # It belongs to another user, so only the kernel's list shows whether it is stale.
            with contextlib.suppress(OSError):
                return b" " + os.fsencode(path) + b"\n" in Path("/proc/net/unix").read_bytes()
        except OSError as error:
            return isinstance(error, BlockingIOError)
    return True


class Publisher:
    """The monitor's PUB socket. Sending never blocks."""

    def __init__(self, endpoint: str) -> None:
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.PUB)
        self._socket.sndhwm = _QUEUE_MESSAGES
        # Binding takes a copy of this. Set any later, a subscriber that leaves as we close is waited for without end.
        self._socket.linger = _LAST_WORDS_MS
        try:
            with _claiming(endpoint):
                self._socket.bind(endpoint)
        except EndpointError:
            self.close()
            raise
        except zmq.ZMQError as error:
            self.close()
            raise _explain(endpoint, error) from None
        self.endpoint = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)

    def send(self, message: Message) -> None:
        self._socket.send_multipart([message["topic"].encode(), to_json(message).encode()])

    def close(self) -> None:
        self._socket.close()
        self._context.term()

    def __enter__(self) -> "Publisher":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Subscriber:
    """A SUB socket, for the given topics or all. It connects, and reconnects, whenever the monitor is there."""

    def __init__(self, endpoint: str, topics: Iterable[str] = ("",)) -> None:
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.SUB)
        self._socket.rcvhwm = _QUEUE_MESSAGES
        self._socket.linger = 0
        for topic in topics:
            self._socket.subscribe(topic)
        try:
            self._socket.connect(endpoint)
        except zmq.ZMQError as error:
            self.close()
            raise _explain(endpoint, error) from None

    def receive(self, timeout_s: float) -> Message | None:
        """The next message, or None if none came in time or what came was not a lidwatch message."""
        if not self._socket.poll(max(0, round(timeout_s * 1000))):
            return None
        try:
            message = json.loads(self._socket.recv_multipart()[-1])
        except ValueError:
            return None
        return message if isinstance(message, dict) and {"v", "topic", "t"} <= message.keys() else None

    def close(self) -> None:
        self._socket.close()
        self._context.term()

    def __enter__(self) -> "Subscriber":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
