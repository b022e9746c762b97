"""When each row of an eye trace was taken. A wrong unit would hide every closure, so a doubtful one is refused."""

import itertools
import logging
import statistics
from collections.abc import Callable, Sequence

from daemon.errors import UserError
from daemon.recordings import trace_names
from daemon.recordings.flags import FileOptions
from daemon.recordings.trace_names import FRAMES, SECONDS_IN
from daemon.tables.clocks import Clocks
from daemon.tables.columns import Column
from daemon.tables.dates import EXCEL_DAYS
from daemon.tables.reader import Table, listed, shown

log = logging.getLogger(__name__)

# Blinks last a few tenths of a second.
MAX_USUAL_STEP_S = 0.5
# Few cameras pass the first rate, and hardly any the second, while minutes at 5 fps look like 300 rows a second.
_CAMERA_HZ, _FAST_CAMERA_HZ = 130, 260
# Eye trackers do. These two are their usual rates, and no usual frame rate looks like them in minutes.
_TRACKER_HZ = (500, 1000)
_MAX_HZ = 2500
_MAX_TIME = 1e20  # above Unix time in nanoseconds
# A few rows far apart are a sketch of a trace, not a wrong unit.
TELLING_STEPS = 20
# Frame numbers rise by more than 1 where a tool skips frames, and milliseconds by more than this.
_MAX_FRAME_STEP = 3


class _NoTimes:
    index = 0

    def study(self, cells: Sequence[str]) -> bool:
        return True

    def read(self, cells: Sequence[str]) -> Sequence[float]:
        return [0.0] * len(cells)


class Timing:
    """Finds the `column` that times the rows. With none, they are counted."""

    def __init__(self, table: Table, how: FileOptions) -> None:
        self._path, self._how = table.path, how
        self.column: Column = _NoTimes()
        self.name, self._stated = "", None
        index = _find(table, how)
        if index is None:
            if how.fps is None:
                cure = "name it with --time-column, or give --fps if there is a row for each frame"
                raise UserError(f"{table.path} has no column of times such as 't', only {listed(table.names)}; {cure}")
            return
        name, cells = table.names[index], [cell for cell in table.preview(index)[:50] if cell]
        self.name = shown(name)
        if 2 * sum(":" in cell for cell in cells) > len(cells):
            if how.fps is None:
                how.refuse_all_but(set(how._fields) - {"time_unit"}, f"the clock times in {self.name}")
                self.column, self._stated = Clocks(index), "s"
            return
        self.column = table.numbers_at(index)
        self._stated = trace_names.name_and_unit(name)[1] or trace_names.unit_named(table.unit(index))
        if trace_names.is_frame(name):
            self._stated = FRAMES

    def learn(self, lines: Sequence[int], values: Sequence[float]) -> Callable[[int, float], float]:
        """From the first rows, the way from a row's line and value to seconds."""
        unit, fps = self._how.time_unit or self._stated, self._how.fps
        steps = [later - earlier for earlier, later in itertools.pairwise(values)]
        if fps is not None:
            if self._how.time_unit not in (None, FRAMES):
                raise UserError("--fps replaces the file's times; give either it or --time-unit")
            numbered = not isinstance(self.column, _NoTimes)
            if numbered and (unit == FRAMES or (unit is None and _count_frames(steps))):
                return lambda line, value: value / fps
            # A blank line is a frame with no value, unless one follows every row.
            spacing = min((later - earlier for earlier, later in itertools.pairwise(lines)), default=1)
            return lambda line, value: (line - lines[0]) / spacing / fps
        if unit == FRAMES:
            raise UserError(f"{self._path}: {self.name} counts frames; give their rate with --fps, such as --fps 30")
        if max(map(abs, values)) > _MAX_TIME:
            raise UserError(f"{self._path}: {self.name} is too large for a time; choose another with --time-column")
        unit = unit or _evident_unit(values[0], steps) or "s"
        if len(steps) >= TELLING_STEPS:
            self._check_rate(steps, unit)
        scale = SECONDS_IN[unit]
        if unit == "s" and not isinstance(self.column, Clocks) and abs(values[0]) < 1e6:
            return lambda line, value: value
        # Rounded, so that the error of a large or converted number cannot move a row past a timer.
        return lambda line, value: round((value - values[0]) * scale, 4)

    def _check_rate(self, steps: list[float], unit: str) -> None:
        path, step = self._path, statistics.median_high(steps)
        if step < 0:
            return  # The row where time first goes back is named when it is reached.
        if step == 0:
            cure = f"save {self.name} with more decimals, or give --fps if there is a row for each frame"
            raise UserError(f"{path}: most rows repeat the time before them; {cure}")
        # The mean undoes the rounding of times with few decimals.
        step = statistics.fmean(each for each in steps if 0 <= each <= 3 * step)
        hz = 1 / (step * SECONDS_IN[unit])
        rate = f"with {self.name} in {unit}, there are {hz:,.0f} rows a second"
        if statistics.median(steps) * SECONDS_IN[unit] > MAX_USUAL_STEP_S:
            cause = f"with {self.name} in {unit}, rows are {1 / hz:,.4g} s apart, too far to see a blink"
            raise UserError(f"{path}: {cause}; {_likely_flag(step, steps) or 'give at least 2 rows a second'}")
        told = self._how.time_unit or isinstance(self.column, Clocks) or unit != "s"
        believable = told or hz <= _FAST_CAMERA_HZ or any(abs(hz / usual - 1) < 0.01 for usual in _TRACKER_HZ)
        if hz > _MAX_HZ or not believable:
            cure = _likely_flag(step, steps) or "give the unit with --time-unit"
            raise UserError(f"{path}: {rate}; {cure}" + (", or --time-unit s if that rate is right" * (hz <= _MAX_HZ)))
        if hz > _CAMERA_HZ and not told:
            log.warning("%s: %s. If that is wrong, give the unit with --time-unit.", path, rate)


def _find(table: Table, how: FileOptions) -> int | None:
    if how.time_column is not None:
        return table.chosen(how.time_column)
    time, frame = trace_names.time_column(table.names), trace_names.frame_column(table.names)
    index = frame if time is None or (how.fps and frame is not None) else time
    # By its name, so that two columns of that name are refused.
    return None if index is None else table.index(table.names[index])


def _count_frames(steps: list[float]) -> bool:
    return bool(steps) and all(step % 1 == 0 for step in steps) and 1 <= statistics.median(steps) <= _MAX_FRAME_STEP


def _evident_unit(first: float, steps: list[float]) -> str | None:
    """A time that is a date of this century in just one unit."""
    if int(first) in EXCEL_DAYS and steps and statistics.median(steps) * SECONDS_IN["days"] <= MAX_USUAL_STEP_S:
        return "days"
    return next((unit for unit in ("ms", "us", "ns") if 1e9 <= first * SECONDS_IN[unit] < 4e9 and first > 1e12), None)


def _likely_flag(step: float, steps: list[float]) -> str | None:
    if _count_frames(steps):
        return "if it counts frames, give their rate with --fps"
    likely = (unit for unit, seconds in SECONDS_IN.items() if 1 / _CAMERA_HZ <= step * seconds <= MAX_USUAL_STEP_S)
    # Of two units that fit, the one nearer a camera's usual 30 fps.
    unit = min(likely, key=lambda unit: max(ratio := 30 * step * SECONDS_IN[unit], 1 / ratio), default=None)
    return unit and f"give --time-unit {unit} for {1 / (step * SECONDS_IN[unit]):.3g} rows a second"
