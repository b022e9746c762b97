"""A recorded log as a source, its first record at t = 0."""

import contextlib
import logging
import queue
import threading
from collections.abc import Iterator
from pathlib import Path

from daemon.vehicle.frames import FrameDecoder
from daemon.vehicle.gps import Record
from daemon.vehicle.log_formats import READ_ERRORS, open_log
from daemon.vehicle.readings import Damaged, Reading, Speed, Timed

log = logging.getLogger(__name__)

# Records of several buses are a little out of order. A larger step is checked against the next record.
_JUMP_S = 1.0
# A longer silence is the logger's clock being set.
_MAX_SILENCE_S = 86_400.0
_MAX_UNTIMED = 1000
_READ_AHEAD = 5000


class LogSource:
    """Reads the file as `take` asks for it, so a replay is the same every time."""

    def __init__(self, path: Path, decoder: FrameDecoder, offset_s: float = 0.0) -> None:
        """`offset_s` is how far into the log t = 0 lies."""
        self.problem: str | None = None
        self._path, self._offset_s = path, offset_s
        self._file, records = open_log(path, decoder)
        self._readings = self._read(records)
        self._next: Timed | None = None
        self._has_speed = self._told = False

    def take(self, t: float) -> Iterator[Timed]:
        while (timed := self._next or self._fetch()) is not None:
            self._next = timed if timed[0] > t else None
            if self._next:
                return
            yield timed

    def close(self) -> None:
        self._tell_if_no_speed("the part that was played of ")
        self._file.close()

    def _fetch(self) -> Timed | None:
        return next(self._readings, None)

    def _read(self, records: Iterator[Record]) -> Iterator[Timed]:
        for t, readings in _from_zero(self._until_unreadable(records)):
            for reading in readings if t >= self._offset_s else ():
                self._has_speed |= isinstance(reading, Speed)
                yield t - self._offset_s, reading
        self._tell_if_no_speed()

    def _tell_if_no_speed(self, part: str = "") -> None:
        if not (self._has_speed or self._told):
            self._told = True
            self.problem = self.problem or (
                f"No speed is in {part}the vehicle log {self._path}, so the vehicle counts as moving; a GPS log needs "
                "a valid fix, and a CAN log OBD-II or J1939 speed, or the right DBC and channel in 'vehicle.speed'"
            )
            log.warning("%s", self.problem)

    def _until_unreadable(self, records: Iterator[Record]) -> Iterator[Record]:
        try:
            yield from records
        except READ_ERRORS as error:
            self.problem = f"The vehicle log {self._path} cannot be read to its end: {error}"


class ReadAheadLogSource(LogSource):
    """Reads the file on a thread, so a slow disk cannot hold up a live monitor."""

    def __init__(self, path: Path, decoder: FrameDecoder, offset_s: float = 0.0) -> None:
        super().__init__(path, decoder, offset_s)
        self._queue: queue.Queue[Timed] = queue.Queue(_READ_AHEAD)
        self._closing = False
        self._thread = threading.Thread(target=self._fill, name="vehicle log", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing = True
        self._fetch()  # Makes room, in case the thread waits for some.
        self._thread.join(1.0)

    def _fetch(self) -> Timed | None:
        with contextlib.suppress(queue.Empty):
            return self._queue.get_nowait()
        return None

    def _fill(self) -> None:
        with self._file:
            for timed in self._readings:
                if self._closing:
                    return
                self._queue.put(timed)


def _from_zero(records: Iterator[Record]) -> Iterator[tuple[float, list[Reading]]]:
    """Put records on a clock that starts at 0 and never goes back, whatever the logger's clock did."""
    t = 0.0
    last_s: float | None = None
    for stamp_s, readings, next_s in _with_next_stamp(records):
        if stamp_s is not None:
            step_s = 0.0 if last_s is None else stamp_s - last_s
            if last_s is not None and next_s is not None and _is_stray(last_s, stamp_s, next_s):
                readings = [Damaged()]
            elif not -_JUMP_S <= step_s < 0:
                t += step_s if 0 < step_s < _MAX_SILENCE_S else 0.0
                last_s = stamp_s
        if readings:
            yield round(t, 6), readings


def _is_stray(last_s: float, stamp_s: float, next_s: float) -> bool:
    """Whether a time lies well outside its neighbours, which agree with each other."""
    return next_s >= last_s - _JUMP_S and not last_s - _JUMP_S <= stamp_s <= next_s + _JUMP_S


def _with_next_stamp(records: Iterator[Record]) -> Iterator[tuple[float | None, list[Reading], float | None]]:
    """Each timed record, joined with the untimed ones after it, and the time of the next."""
    stamp_s: float | None = None
    held: list[Reading] = []
    for next_s, readings in records:
        if next_s is not None or len(held) > _MAX_UNTIMED:
            yield stamp_s, held, next_s
            stamp_s, held = next_s, []
        held += readings
    yield stamp_s, held, None
