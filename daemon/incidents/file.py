"""The incident file: JSON with numbers and the monitor's own sentences. It holds no name, date, place or picture.

It is also read when packed with gzip or saved as UTF-16. Times are seconds from the file's start. Its keys are:

lidwatch_incident  The format, 1.
build              The build that wrote it.
first_t            The time of the first alert that it was kept for.
alerts             Each change of an alert, with `t`, `since`, `kind`, `level`, `active`, `text` and `test`.
settings           The config's `alerts` section, which has the timers.
driver_memory      What the monitor had learned before the start, such as the calibration: see `DriverMemory`.
policy_memory      What it had raised and timed before the start: see `PolicyMemory`.
guard_memory       The guard's timers and levels at the start: see `Guard`. Files of earlier builds lack it.
frames             A row for each frame, with the fields of `Observation`, `Face` and `Lids` in vision/observation.py.
                   `samples_before` counts the samples that came before the frame.
samples            A row for each 100 ms. It has the fields of `Conditions`, such as the speed, the camera's state and
                   drowsiness, which a replay is given again. Those of `Estimate` are what the monitor made of the eyes,
                   and are only drawn.

The last two each have `columns` and `rows`. A short row lacks its last columns, and -1e9 stands for a number that was
not finite.
"""

import codecs
import dataclasses
import json
import math
import time
import zlib
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, BeforeValidator, Field, ValidationError

from alerts.guard import Guard
from alerts.policy import PolicyMemory
from alerts.report.records import Alert
from alerts.settings import AlertSettings
from daemon.build import build_name
from daemon.errors import UserError
from daemon.pipeline.conditions import Conditions
from daemon.pipeline.incident_buffer import BufferedIncident, Estimate
from vision.driver.memory import DriverMemory
from vision.observation import Face, Hidden, Lids, Observation

FORMAT_KEY, FORMAT = "lidwatch_incident", 1
MAX_BYTES = 8_000_000
GZIP = b"\x1f\x8b"
CURE = "write it again with 'lidwatch export incident'"
_LONGEST_S = 600
_OF_ALERT = ("kind", "level", "active", "text", "test")
_OF_FACE = tuple(name for name in Face._fields if name != "lids")
_FRAME_COLUMNS = ("t", "samples_before", "ear", "hidden", "camera_moved_t", *_OF_FACE, *Lids._fields)
# Decimals. A timer must come out on the same frame, and the rest is far finer than it can be measured.
_OF_TIMES, _OF_ANGLES, _OF_OTHERS = 7, 2, 4
# JSON has no NaN. `Driver` disbelieves a frame with this in it just the same.
_UNSOUND = -1e9


def _rounded(value: Any, name: str = "") -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        digits = _OF_TIMES if name in ("t", "second") else _OF_ANGLES if name.endswith("_deg") else _OF_OTHERS
        return round(value, digits) if math.isfinite(value) else _UNSOUND
    if dataclasses.is_dataclass(value):
        return _rounded(vars(value))
    if isinstance(value, dict):
        return {key: _rounded(each, key) for key, each in value.items()}
    return [_rounded(each, name) for each in value] if isinstance(value, list | tuple) else value


def _frame_row(samples_before: int, seen: Observation, start: float) -> list[Any]:
    face = seen.face
    moved_t = None if seen.camera_moved_t is None else seen.camera_moved_t - start
    row = [seen.t - start, samples_before, seen.ear, seen.hidden if seen.ear is None else None, moved_t]
    return row + ([*(getattr(face, name) for name in _OF_FACE), *(face.lids or ())] if face else [])


def _table(columns: Sequence[str], rows: Iterator[Sequence[Any]]) -> str:
    """A row to a line, so that a person can see what the file holds. A short row lacks its last columns."""
    lines = []
    for row in rows:
        lines.append(_json(list(map(_rounded, row, columns))))
        # This runs beside the frame path, which would otherwise wait 5 ms for the interpreter again and again.
        time.sleep(0)
    return f'{{"columns":{_json(columns)},"rows":[\n' + ",\n".join(lines) + "\n]}"


def _json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)


def encode(buffered: BufferedIncident, settings: AlertSettings) -> bytes:
    """Times count from the incident's start, so the file tells no date."""
    first, seconds = buffered.seconds[0], buffered.seconds
    alerts = [
        {key: max(each[key] - first.t, 0.0) for key in ("t", "since")} | {key: each[key] for key in _OF_ALERT}
        for second in seconds
        for each in second.alerts
    ]
    frames = (
        _frame_row(10 * (second.t - first.t) + before, seen, first.t)
        for second in seconds
        for before, seen in second.frames
    )
    samples = ((*conditions, *estimate) for second in seconds for conditions, estimate in second.samples)
    parts = {
        FORMAT_KEY: _json(FORMAT),
        "build": _json(build_name()),
        "first_t": _json(round(buffered.first_t - first.t, 3)),
        "alerts": _json(_rounded(alerts)),
        "settings": _json(settings.model_dump(exclude={"endpoint"})),
        "driver_memory": _json(_rounded(first.driver)),
        "policy_memory": _json(_rounded(first.policy)),
        "guard_memory": _json(_rounded(first.guard)),
        "samples": _table((*Conditions._fields, *Estimate._fields), samples),
        "frames": _table(_FRAME_COLUMNS, frames),
    }
    return ("{" + ",\n".join(f'"{key}":{text}' for key, text in parts.items()) + "}\n").encode()


def _records(table: Any) -> Any:
    try:
        rows = (zip(table["columns"], row, strict=False) for row in table["rows"])
        return [{name: value for name, value in row if value is not None} for row in rows]
    except (TypeError, KeyError):
        raise ValueError("it should have 'columns' and 'rows'") from None


def _frames(table: Any) -> Any:
    def part(record: dict[str, Any], names: Sequence[str]) -> dict[str, Any]:
        return {name: record[name] for name in names if name in record}

    frames = _records(table)
    for each in frames:
        face, lids = part(each, _OF_FACE), part(each, Lids._fields)
        each["face"] = face | {"lids": lids or None} if face else None
    return frames


def _samples(table: Any) -> Any:
    kinds = Conditions, Estimate
    return [[{key: each[key] for key in kind._fields if key in each} for kind in kinds] for each in _records(table)]


class Frame(BaseModel, frozen=True, allow_inf_nan=False, defer_build=True):
    t: float = Field(ge=-_LONGEST_S, le=_LONGEST_S)
    samples_before: int = Field(ge=0, le=10 * _LONGEST_S)
    ear: float | None = None
    face: Face | None = None
    hidden: Hidden = "no_face"
    camera_moved_t: float | None = None

    @property
    def observation(self) -> Observation:
        return Observation(self.t, self.ear, self.face, self.hidden, self.camera_moved_t)


class IncidentFile(BaseModel, frozen=True, allow_inf_nan=False, defer_build=True):
    lidwatch_incident: Literal[1]
    build: str = ""
    first_t: float
    alerts: list[Alert]
    settings: AlertSettings
    driver_memory: DriverMemory
    policy_memory: PolicyMemory
    guard_memory: Guard = Field(default_factory=Guard)
    samples: Annotated[
        list[tuple[Conditions, Estimate]], Field(min_length=1, max_length=10 * _LONGEST_S), BeforeValidator(_samples)
    ]
    frames: Annotated[list[Frame], BeforeValidator(_frames)]


def unpacked(data: bytes, most_bytes: int = MAX_BYTES + 1) -> bytes:
    """As far as it can be read, whether it was packed with gzip or not."""
    try:
        return zlib.decompressobj(wbits=31).decompress(data, most_bytes) if data.startswith(GZIP) else data
    except zlib.error:
        return b""


def opens_an_object(head: bytes) -> bool:
    """Also in UTF-16, as Windows PowerShell saves what it is given."""
    text = unpacked(head, 4096).replace(b"\0", b"").lstrip(codecs.BOM_UTF8 + codecs.BOM_UTF16 + b" \t\r\n")
    return text.startswith(b"{")


def decode(data: bytes, name: str) -> IncidentFile:
    """Raises UserError."""
    if len(data) > MAX_BYTES or len(data := unpacked(data)) > MAX_BYTES:
        raise UserError(f"{name} is over {MAX_BYTES / 1e6:g} MB, which no incident is; {CURE}")
    try:
        fields = json.loads(data)
    except (ValueError, RecursionError):
        raise UserError(f"{name} is cut short or damaged; {CURE}") from None
    if isinstance(fields, dict) and isinstance(found := fields.get(FORMAT_KEY), int) and found > FORMAT:
        raise UserError(f"{name} is from a newer lidwatch (incident format {found}); upgrade lidwatch")
    try:
        return IncidentFile.model_validate(fields)
    except ValidationError as error:
        first = error.errors()[0]
        raise UserError(f"{name} is damaged at {'.'.join(map(str, first['loc']))} ({first['msg']}); {CURE}") from None
