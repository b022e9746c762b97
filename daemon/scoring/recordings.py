"""Labelled recordings, replayed and scored, as the figures that `lidwatch score --json` prints."""

import functools
from collections.abc import Generator, Sequence
from contextlib import closing
from typing import Any

from daemon.config import Config
from daemon.recordings.batch.rows import Row, row_of
from daemon.recordings.batch.workers import rows_in_order
from daemon.recordings.dashcam.segments import Recording
from daemon.recordings.flags import NO_FLAGS, FileOptions
from daemon.recordings.replaying import Replay
from daemon.scoring.judging import CLOSURE_FROM_S, Alarm, Fault, Outcome, alarms_in, lasts, score
from daemon.scoring.labels import Labelled

_TOTALS = ("closures", "caught", "false_alarms", "awake_s")


def alerts_of(replay: Replay) -> Row:
    """What scoring needs of a replay."""
    messages = [each for each in replay if each["topic"] in ("alert", "summary")]
    return {"messages": messages, "length_s": messages[-1]["t"]}


def replayed(
    recordings: Sequence[Labelled], config: Config, jobs: int, how: FileOptions = NO_FLAGS
) -> Generator[Row, None, None]:
    """For each in turn, `alerts_of` it or an `error`."""
    work = functools.partial(row_of, config=config, how=how, figures=alerts_of)
    with closing(rows_in_order([Recording.of_file(each.path) for each in recordings], work, jobs)) as rows:
        yield from rows


def scored(labels: Labelled, replay: Row) -> Row:
    """The closures of a recording that cannot be scored count as not caught, so that no total is flattered."""
    error = replay.get("error") or _mismatch(labels, replay["length_s"])
    if error:
        due = sum(lasts(each, CLOSURE_FROM_S) for each in labels.closures)
        return {"file": labels.name, **dict.fromkeys(_TOTALS, 0), "closures": due, "faults": [], "error": error}
    found = score(alarms_in(replay["messages"]), replay["length_s"], *labels[2:])
    faults = [_closure_fault(each, fault) for each in found.closures for fault in each.faults]
    faults += map(_false_alarm, found.false_alarms)
    return {
        "file": labels.name,
        "closures": len(found.closures),
        "caught": sum(each.caught for each in found.closures),
        "false_alarms": len(found.false_alarms),
        "awake_s": round(found.awake_s, 1),
        "faults": sorted(faults, key=lambda fault: fault["t"]),
        "notes": replay.get("notes"),
    }


def totals(files: Sequence[Row]) -> dict[str, Any]:
    return {name: round(sum(each[name] for each in files), 1) for name in _TOTALS} | {"files": list(files)}


def _mismatch(labels: Labelled, length_s: float) -> str | None:
    late = next((each for each in labels.closures if each.start > length_s), None)
    return late and (
        f"a closure begins at {late.start:g} s, but {labels.name} ends at {length_s:.1f} s; "
        "give the spans in seconds from its start"
    )


def _closure_fault(outcome: Outcome, fault: Fault) -> Row:
    what = "raised no alarm"
    if alarm := outcome.alarm:
        what = {
            "late": f"was alarmed only after {outcome.delay_s:.1f} s",
            "ended_early": f"lost its alarm {outcome.end - alarm.end:.1f} s before its end",
            "no_sleep": "did not reach sleep",
        }[fault]
    return {"t": outcome.start, "fault": fault, "text": f"a closure of {outcome.end - outcome.start:.1f} s {what}"}


def _false_alarm(alarm: Alarm) -> Row:
    return {"t": alarm.start, "fault": "false_alarm", "text": f"{alarm.kind} was raised with no closure labelled"}
