"""Playing any frames in real time."""

import threading
import time
from collections.abc import Iterable

from vision.frames import Frame, FrameQueue


class Playback:
    """Queues each frame when its time has come, as a camera would."""

    def __init__(self, frames: Iterable[Frame]) -> None:
        self.newest = FrameQueue()
        self._frames = frames
        self._stop = threading.Event()
        self._thread: threading.Thread | None = None
        self._error: Exception | None = None

    @property
    def ended(self) -> bool:
        if self._error is not None:
            raise self._error
        return self._thread is not None and not self._thread.is_alive()

    def start(self, began: float) -> None:
        self._thread = threading.Thread(target=self._play, args=(began,), name="playback", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._stop.set()
        if self._thread is not None:
            self._thread.join(2.0)

    def _play(self, began: float) -> None:
        try:
            for frame in self._frames:
                # Not Event.wait, which before Python 3.11 goes by the wall clock.
                while (wait_s := began + frame.t - time.monotonic()) > 0 and not self._stop.is_set():
                    time.sleep(min(wait_s, 0.1))
                if self._stop.is_set():
                    return
                self.newest.put(frame)
        except Exception as error:  # The reader must not take a failure for the end of the file.
            self._error = error
