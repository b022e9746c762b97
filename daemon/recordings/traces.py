"""Eye traces: tables with a time and an eye ratio, which is empty where the eyes were not seen."""

import itertools
import logging
import math
import statistics
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from daemon.errors import UserError
from daemon.recordings import trace_names
from daemon.recordings.flags import NO_FLAGS, FileOptions
from daemon.recordings.trace_eyes import Landmarks, Lids, eyes_in
from daemon.recordings.trace_times import TELLING_STEPS, Timing
from daemon.tables.layout import key
from daemon.tables.reader import Table, open_table

log = logging.getLogger(__name__)

# A replay makes a sample for each 100 ms, so mistyped times would cost hours of output. This limits one gap, and all
# gaps together beyond the time that was recorded.
MAX_JUMP_S = 3600.0
_GAP_FROM_S = 1.0
_CHECKED_ROWS = 300
# About a minute, which has blinks that show which way up the eyes' column is.
_JUDGED_ROWS = 2000
# Lids pass through low values on their way down. A drop from above this to exactly 0, held, may be a lost face.
_OPEN_ABOVE, _ZERO_RUN_S = 0.1, 0.5

_NEXT_SAMPLE_BY = 1.5  # times the usual step

_EYE_FINDERS = trace_names.ear_choices, trace_names.landmark_columns, trace_names.other_choices

_Row = tuple[int, float, float | None]  # line, time, eye aspect ratio


def read_trace(path: Path | str, how: FileOptions = NO_FLAGS) -> Iterator[tuple[float, float | None]]:
    """Yield (t, ear); t is in seconds, never falls, and need not start at 0. Raises UserError."""
    with open_table(path, is_header=lambda cells: _is_header(cells, how), sheet=how.sheet) as table:
        eyes = eyes_in(table, how)
        timing = Timing(table, how)
        rows = _rows(table, timing, eyes)
        rows = rows if how.fps else _without_other_sensors(rows)
        head = list(itertools.islice(rows, _JUDGED_ROWS))
        first = head[:_CHECKED_ROWS]
        seconds = timing.learn([line for line, _, _ in first], [value for _, value, _ in first])
        eyes.check([ear for _, _, ear in head if ear is not None])
        timed = _in_order(table, itertools.chain(head, rows), seconds, zero_is_odd=eyes.measure == "ratio")
        # What is wrong near the top is refused before anything is played.
        yield from list(itertools.islice(timed, _CHECKED_ROWS))
        yield from timed


def is_another_table(path: Path, how: FileOptions) -> bool:
    """Whether it is plainly no eye trace, not even one with odd names or no header."""
    try:
        with open_table(path, is_header=lambda cells: _is_header(cells, how), sheet=how.sheet) as table:
            named = [name for name in (how.time_column, *(how.ear_column or [])) if name]
            finders = *_EYE_FINDERS, lambda names: trace_names.time_column(names) is not None
            if any(name.isdigit() or table.has(name) for name in named) or any(find(table.names) for find in finders):
                return False
            return table.has("file", "closures") or not table.holds_numbers()
    except UserError:
        return False


def _without_other_sensors(rows: Iterator[_Row]) -> Iterator[_Row]:
    """An eye tracker's export may have a mouse's rows between the eyes'. Those are empty, but no sample is missing."""
    head = list(itertools.islice(rows, _JUDGED_ROWS))
    times = [t for _, t, ear in head if ear is not None]
    steps = [later - earlier for earlier, later in itertools.pairwise(times)]
    within = _NEXT_SAMPLE_BY * statistics.median(steps) if len(steps) >= TELLING_STEPS else 0.0
    seen_t, empty = -math.inf, list[_Row]()
    for row in itertools.chain(head, rows):
        is_on_time = 0 <= row[1] - seen_t < within
        if not is_on_time:
            yield from empty
        if row[2] is None and is_on_time:
            empty.append(row)
        else:
            seen_t, empty = seen_t if row[2] is None else row[1], []
            yield row
    yield from empty


def _is_header(cells: Sequence[str], how: FileOptions) -> bool:
    keys = set(map(key, cells))
    named = {key(name) for name in [*(how.ear_column or []), how.time_column] if name and not name.isdigit()}
    has_ear = how.ear_column or any(find(cells) for find in _EYE_FINDERS)
    timers = trace_names.time_column(cells), trace_names.frame_column(cells)
    has_time = how.time_column or timers != (None, None)
    # Columns given by number alone tell nothing of the header.
    telling = named or not (how.ear_column and how.time_column)
    return bool(len(cells) > 1 and named <= keys and has_ear and has_time and telling)


def _rows(table: Table, timing: Timing, eyes: Lids | Landmarks) -> Iterator[_Row]:
    """With the time as the file has it."""
    for row in table.rows(timing.column, *eyes.columns):
        if row[1] is None:
            raise table.error(row[0], f"{timing.name} is empty; give the time, or remove the row")
        yield row[0], row[1], eyes.ratio(row[0], row[2:])


def _in_order(
    table: Table, rows: Iterable[_Row], seconds: Callable[[int, float], float], zero_is_odd: bool
) -> Iterator[tuple[float, float | None]]:
    gaps, zeros = _Gaps(table), _Zeros(table)
    last_t = last_ear = None
    for line, value, ear in rows:
        t = seconds(line, value)
        if last_t is None:
            gaps.first_t = t
        elif not 0 <= t - last_t <= _GAP_FROM_S:
            gaps.check(line, last_t, t)
        if ear == 0 and zero_is_odd:
            zeros.see(line, t, last_ear)
        last_t, last_ear = t, ear
        yield t, ear


class _Gaps:
    def __init__(self, table: Table) -> None:
        self.first_t = self._total_s = 0.0
        self._table = table

    def check(self, line: int, last_t: float, t: float) -> None:
        self._total_s += t - last_t
        recorded_s = t - self.first_t - self._total_s
        if t < last_t:
            problem = f"time goes back by {last_t - t:.6g} s; sort the rows, or split the recordings"
        elif t - last_t > MAX_JUMP_S:
            problem = f"time jumps by {t - last_t:,.0f} s, more than {MAX_JUMP_S:,.0f} s; split the file there"
        elif self._total_s > MAX_JUMP_S + recorded_s:
            cause = f"gaps add up to {self._total_s:,.0f} s by here, around {recorded_s:,.0f} s of rows"
            problem = f"{cause}; split the file at its gaps"
        else:
            return
        raise self._table.error(line, problem)


class _Zeros:
    """They are read as shut eyes all the same: to miss a sleep is the worse mistake."""

    def __init__(self, table: Table) -> None:
        self._path = table.path
        self._sudden_at: tuple[int, float] | None = None
        self._warned = False

    def see(self, line: int, t: float, last_ear: float | None) -> None:
        if last_ear != 0:
            self._sudden_at = (line, t) if last_ear is None or last_ear > _OPEN_ABOVE else None
        if self._sudden_at and not self._warned and t - self._sudden_at[1] >= _ZERO_RUN_S:
            self._warned = True
            advice = "That is read as shut eyes. If it means no face, give --unseen 0."
            log.warning(
                "%s, line %d: the eye aspect ratio drops to exactly 0. %s", self._path, self._sudden_at[0], advice
            )
