"""Long looks into the cab, which need the right alert, and ordinary looks at mirrors and dials, which need none.

A long look is rightly warned if it gets `distraction` in time and is not taken for sleep. An ordinary look lasts under
2 s, and counts against lidwatch if any alert for looks or closures begins in it.
"""

from collections.abc import Sequence
from typing import NamedTuple

from alerts.closures import CLOSURE_KINDS
from benchmarks.drives.scoring import Score
from daemon.scoring.judging import Alarm
from simulation.truth import Event, Labels

_IN_THE_CAB = ("lap", "knee", "console")
_ORDINARY = ("rearview_mirror", "left_mirror", "right_mirror", "instrument_cluster")
_ORDINARY_UNDER_S, _LINGERS_S = 2.0, 0.5


class CabLook(NamedTuple):
    eyes_alone: bool
    in_view: bool
    warned: bool  # by `distraction`, in time
    taken_for_sleep: bool

    @property
    def right(self) -> bool:
        return self.warned and not self.taken_for_sleep


class Looks(NamedTuple):
    in_the_cab: list[CabLook]
    ordinary_alerted: list[bool]


def judge(labels: Labels, found: Score, alarms: Sequence[Alarm]) -> Looks:
    def raised_in(look: Event, kinds: Sequence[str]) -> bool:
        return any(alarm.kind in kinds and look.start <= alarm.start <= look.end + _LINGERS_S for alarm in alarms)

    def taken_for_sleep(look: Event) -> bool:
        # `unresponsive` is also what follows a warning that goes unheeded, which the scorer does not count as false.
        false = (alarm for alarm in found.false_alarms if alarm.kind in CLOSURE_KINDS)
        return raised_in(look, ("microsleep", "sleep")) or any(look.start <= each.start <= look.end for each in false)

    in_the_cab = [
        CabLook("eyes" in each.event.kind, each.event.in_view, each.in_time, taken_for_sleep(each.event))
        for each in found.looks
        if each.event.kind.partition(",")[0] in _IN_THE_CAB
    ]
    ordinary = (each for each in labels.looks_away if each.target in _ORDINARY and each.duration_s < _ORDINARY_UNDER_S)
    awake = (each for each in ordinary if not any(a.start - 1 < each.end < a.end + 1 for a in labels.unjudged))
    return Looks(in_the_cab, [raised_in(each, (*CLOSURE_KINDS, "distraction")) for each in awake])
