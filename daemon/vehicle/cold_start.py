"""When a GPS log begins. Before its first fix a receiver gives no time, or that of a clock which was never set."""

import itertools
import re
import statistics
from collections.abc import Callable, Iterator
from typing import NamedTuple

from daemon.vehicle.gps import Record
from daemon.vehicle.readings import Damaged

# A receiver sends each of these once in a round, with or without a fix.
_ONCE_A_ROUND = re.compile(r'(?<=\$[A-Z]{2})(RMC|GGA|GLL|VTG)|"TPV"')
_USUAL_ROUND_S = 1.0
_LINES_AHEAD = 300
# Before the first fix, a larger step is the receiver's clock being set.
_LONGEST_GAP_S = 600.0


class _Line(NamedTuple):
    round: int
    record: Record


def _in_rounds(lines: Iterator[str], read: Callable[[Iterator[str]], Iterator[Record]]) -> Iterator[_Line]:
    number, sent = 0, set[str]()
    ours, theirs = itertools.tee(lines)
    for line, record in zip(ours, read(theirs), strict=True):
        if kind := _ONCE_A_ROUND.search(line):
            if kind[0] in sent:
                number, sent = number + 1, set()
            sent.add(kind[0])
        yield _Line(number, record)


def _round_s(stamps: list[tuple[int, float]]) -> float:
    firsts = [next(alike) for _, alike in itertools.groupby(stamps, key=lambda each: each[1])]
    rounds_s = [(b_s - a_s) / (b - a) for (a, a_s), (b, b_s) in itertools.pairwise(firsts) if b > a and b_s > a_s]
    return statistics.median(rounds_s or [_USUAL_ROUND_S])


def from_the_first_line(lines: Iterator[str], read: Callable[[Iterator[str]], Iterator[Record]]) -> Iterator[Record]:
    """`read` gives one record a line. The wait for a fix is timed by the receiver's clock, or else by its rounds."""
    rest = _in_rounds(lines, read)
    first: tuple[int, float] | None = None
    last_s, clock_runs = 0.0, True
    for line in rest:
        stamp_s, readings = line.record
        if stamp_s is not None:
            clock_runs &= first is None or -1 <= stamp_s - last_s <= _LONGEST_GAP_S
            first, last_s = first or (line.round, stamp_s), stamp_s
        if not all(isinstance(each, Damaged) for each in readings):
            break
        yield None, readings
    else:
        return
    ahead = [line, *itertools.islice(rest, _LINES_AHEAD)]
    if stamps := [(each.round, each.record[0]) for each in ahead if each.record[0] is not None]:
        round_s, (known_round, known_s) = _round_s(stamps), stamps[0]
        fix_s = known_s - (known_round - line.round) * round_s
        # A clock that stands still is as wrong as one that jumps.
        trusted = first and clock_runs and 0 <= (line.round - first[0]) * round_s / 2 <= fix_s - first[1] + 1
        start_round, start_s = first if first and trusted else (line.round, fix_s)
        yield start_s - start_round * round_s, []
        yield fix_s, []
    yield from (each.record for each in itertools.chain(ahead, rest))
