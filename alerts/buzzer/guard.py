"""A second process that silences the buzzer when the first cannot.

A Raspberry Pi keeps an output's level after its owner has gone, so a buzzer killed in mid-beep would sound for good.
See https://github.com/raspberrypi/linux/pull/6117.
The guard shares the open line, and watches a pipe: the kernel closes it however the owner dies.
"""

import contextlib
import os
import select
import signal
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

# An owner that is stopped or hung keeps the pipe open, but sends nothing.
_PATIENCE_S = 0.5
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)


class Guard:
    def __init__(self, silence: Callable[[], None]) -> None:
        self._silence = silence
        self._start()

    def allow_sound(self) -> None:
        """Call it before switching on, and again and again while on."""
        try:
            os.write(self._pipe, b".")
        except BlockingIOError:
            pass
        except BrokenPipeError:
            self.close()
            self._start()

    def close(self) -> None:
        """Returns once the guard has silenced the line and let go of it."""
        os.close(self._pipe)
        os.waitpid(self._pid, 0)

    def _start(self) -> None:
        watched, self._pipe = os.pipe()
        os.set_blocking(self._pipe, False)
        # The guard never unblocks these, so a signal to the owner's process group does not stop it.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)
        try:
            self._pid = os.fork()
            if self._pid == 0:
                self._watch(watched)
            # A group of its own, before any sound: a shell's `kill -9 %1` and Ctrl-Z go to the whole group.
            os.setpgid(self._pid, self._pid)
            os.close(watched)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def _watch(self, watched: int) -> NoReturn:
        try:
            os.close(self._pipe)
            with contextlib.suppress(OSError):
                # Renamed, so that `killall -9 lidwatch` spares it.
                Path("/proc/self/comm").write_text("buzzer-guard")
            while True:
                if not select.select([watched], [], [], _PATIENCE_S)[0]:
                    self._silence()
                elif not os.read(watched, 4096):
                    self._silence()
                    break
        finally:
            os._exit(0)
