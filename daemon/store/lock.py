"""One writer to a state directory."""

import fcntl
import os
import time
from pathlib import Path

# A monitor that has just been killed takes a moment to release the lock.
_PATIENCE_S = 0.5
_held: set["StateLock"] = set()


class StateInUseError(OSError):
    def __init__(self) -> None:
        super().__init__("another lidwatch is using it")


class StateLock:
    """A kernel lock on the directory itself: it needs no write access, and ends with the process however that ends."""

    def __init__(self, state_dir: Path) -> None:
        self._state_dir = state_dir
        self._fd: int | None = None

    def hold(self) -> None:
        """Take the lock, or take it again if the directory has been replaced."""
        if self._fd is not None and os.path.samestat(os.fstat(self._fd), self._state_dir.stat()):
            return
        self.release()
        fd = os.open(self._state_dir, os.O_RDONLY | os.O_DIRECTORY)
        try:
            _lock(fd)
        except BaseException:
            os.close(fd)
            raise
        self._fd = fd
        _held.add(self)

    def release(self) -> None:
        fd, self._fd = self._fd, None
        _held.discard(self)
        if fd is not None:
            os.close(fd)


def _lock(fd: int) -> None:
    deadline = time.monotonic() + _PATIENCE_S
    while True:
        try:
            return fcntl.flock(fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() > deadline:
                raise StateInUseError from None
            time.sleep(0.02)


def _release_in_child() -> None:
    """A forked worker that outlived a killed monitor would otherwise keep the next one out."""
    for lock in list(_held):
        lock.release()


os.register_at_fork(after_in_child=_release_in_child)
