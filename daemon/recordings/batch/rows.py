"""One recording as one row. A column is only ever added, and at the end."""

import logging
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from alerts.messages import Message
from alerts.report.drive import Drive
from alerts.report.events import events_of
from daemon.config import Config
from daemon.drive_figures import DriveFigures, IncidentCounts, counts_of, figures_of
from daemon.errors import UserError
from daemon.recordings.dashcam.segments import Recording, Segment
from daemon.recordings.files import is_pipe, is_trace
from daemon.recordings.flags import TRACE_FLAGS, VIDEO_FLAGS, FileOptions
from daemon.recordings.replaying import Replay
from daemon.tables.reader import printable
from vision.errors import VisionError

COLUMNS = (
    *("file", "drive", "files", "started", *DriveFigures._fields),
    *("eyes_seen", "perclos", "blinks", "yawns", "highest_lapse_risk", "alerts", "notes", "error"),
    *(*IncidentCounts._fields, "read", "unread"),
)

Row = dict[str, Any]


class _Notes(logging.Handler):
    """What a replay would have said on the terminal. Among many files it belongs in the row."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.lines: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.lines.append(printable(record.getMessage()).rstrip(".") + ".")


def failed_row(recording: Recording, error: str) -> Row:
    """Its figures stay empty, as zeros would read as a quiet drive."""
    return _names(recording) | {"error": printable(" ".join(error.splitlines()))}


def unread_row(reasons: Mapping[Path, str]) -> Row:
    """For files that are in no drive, and are no fault."""
    recording = Recording([Segment(path) for path in reasons], passed_over=reasons)
    return _names(recording) | {"notes": " ".join(recording.remarks), "read": None}


def row_of(recording: Recording, config: Config, how: FileOptions, figures: Callable[[Replay], Row]) -> Row:
    notes = _Notes()
    logging.root.addHandler(notes)
    try:
        found = figures(Replay(recording, config, how=_that_apply(how, recording)))
    except (UserError, VisionError) as error:
        return failed_row(recording, str(error))
    finally:
        logging.root.removeHandler(notes)
    return _names(recording) | found | {"notes": " ".join([*notes.lines, *recording.flaws, *recording.remarks]) or None}


def _names(recording: Recording) -> Row:
    path, started = recording.segments[0].path, recording.started
    return {
        "file": printable(str(path)),
        "drive": recording.number,
        "files": len(recording.segments),
        "started": started and started.isoformat(),
        "read": "; ".join(each.name for each in recording.segments),
        "unread": "; ".join(Segment(each).name for each in (*recording.left_out, *recording.passed_over)) or None,
    }


def _that_apply(how: FileOptions, recording: Recording) -> FileOptions:
    """A batch can mix videos and eye traces, and each takes its own flags."""
    if is_pipe(path := recording.segments[0].path):
        raise UserError(f"{path} is a pipe; save it as a file, or use 'lidwatch replay'")
    allowed = TRACE_FLAGS if is_trace(path) else VIDEO_FLAGS
    return FileOptions(**{name: value for name, value in how._asdict().items() if name in allowed})


def batch_figures(replay: Replay) -> Row:
    counts: Counter[str] = Counter()
    drive = Drive.of(_counted(replay, counts))
    seen, riskiest = counts["open"] + counts["closed"], drive.riskiest
    alerts = Counter(episode.kind for episode in drive.episodes)
    return (
        figures_of(drive, events_of(drive))._asdict()
        | counts_of(drive)._asdict()
        | {
            "eyes_seen": round(seen / max(seen + counts["unknown"], 1), 3),
            "perclos": round(counts["closed"] / seen, 4) if seen else None,
            "blinks": counts["blink"],
            "yawns": counts["yawn"],
            "highest_lapse_risk": riskiest and riskiest.lapse_risk,
            "alerts": ", ".join(f"{count} {kind}" for kind, count in alerts.items()) or None,
        }
    )


def _counted(messages: Iterable[Message], counts: Counter[str]) -> Iterator[Message]:
    """Samples by the state of the eyes, and other messages by their topic."""
    for message in messages:
        counts[message["eyes"] if message["topic"] == "sample" else message["topic"]] += 1
        yield message
