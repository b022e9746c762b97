"""Recorded logs, recognised by their content and read as a stream of records."""

import gzip
import io
import itertools
import logging
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from daemon.errors import UserError
from daemon.vehicle.cold_start import from_the_first_line
from daemon.vehicle.frames import Frame, FrameDecoder
from daemon.vehicle.gps import GPSD_REPORT, NMEA_SENTENCE, GpsdReader, NmeaReader, Record
from daemon.vehicle.readings import Damaged

MAX_LINE = 16_384
READ_ERRORS = (OSError, EOFError, zlib.error, UnicodeError)
_HEAD_BYTES = 65_536
_DAY_S = 86_400
_MAX_FAILURES_IN_A_ROW = 100

_STAMP = r"\((\d{1,12}\.\d+)\)\s+(\S+)\s+([0-9A-F]{3}|[0-9A-F]{8})"
# python-can's own candump reader stops for good at a damaged line, and takes half a byte for a whole one.
_CANDUMP_LOG = re.compile(_STAMP + r"#(?:R\d?|(?:#[0-9A-F])?((?:[0-9A-F]{2}){0,64}))(?:_[0-9A-F])?(?: [RT])?", re.I)
_CANDUMP_SCREEN = re.compile(_STAMP + r"\s+\[(\d\d?)\](?:\s+remote request|((?:\s+[0-9A-F]{2})*)(?:\s+'.*')?)", re.I)
_CANDUMP_UNTIMED = re.compile(r"^\s*(\(.*\))?\s*\w+\s+[0-9A-F]{3,8}\s+\[\d+\]", re.M)
_ERROR_FRAME = 0x20000000
_GPSD_FIX = re.compile(r'"class"\s*:\s*"TPV"')
_ASC_RELATIVE = re.compile(r"^base\s+\w+\s+timestamps\s+relative", re.M | re.I)
_ASC_STAMP = re.compile(r"^[ \t]*(\d+\.\d+)(?=\s)", re.M)
# 'candump -td' gives the time since the frame before, in the same form as -tz gives the time since the start.
_SCREEN_STAMP = re.compile(r"^[ \t]*\((\d{3}\.\d+)\)(?=\s+\S+\s+\w+\s+\[)", re.M)
_ENOUGH_STAMPS = 10
_TEXT_READERS = {
    "ASCReader": re.compile(r"^base\s+(hex|dec)", re.M | re.I),
    "TRCReader": re.compile(r"\A;(\$FILEVERSION|#####)"),
    "CSVReader": re.compile(r"\Atimestamp,arbitration_id"),
}


class _AddedUp(io.TextIOWrapper):
    """A log in which each stamp is the time since the line before, read as if its clock ran on."""

    def __init__(self, file: IO[bytes], encoding: str, stamp: re.Pattern[str]) -> None:
        super().__init__(file, encoding, errors="replace")
        self._stamp, self._total_s = stamp, 0.0

    def readline(self, size: int = -1, /) -> str:  # type: ignore[override]
        line = super().readline(size)
        # Events that are no frames take their share of the time too.
        if match := self._stamp.match(line):
            self._total_s += float(match[1])
            return f"{line[: match.start(1)]}{self._total_s:.6f}{line[match.end(1) :]}"
        return line


def _stamp_to_add_up(start: str) -> re.Pattern[str] | None:
    """Detected from the stamps themselves, as some tools write 'relative' for a clock that starts at zero."""
    declared = _ASC_RELATIVE.search(start)
    stamp = _ASC_STAMP if declared else _SCREEN_STAMP
    stamps_s = [float(text) for text in stamp.findall(start)]
    if len(stamps_s) < _ENOUGH_STAMPS:
        return stamp if declared else None
    # A clock passes its own record again and again. Gaps soon stop doing so.
    records = len(set(itertools.accumulate(stamps_s, max)))
    changes = sum(earlier != later for earlier, later in itertools.pairwise(stamps_s))
    runs_on = records > max(3, changes / 2)
    return None if runs_on else stamp


def open_log(path: Path, decoder: FrameDecoder) -> tuple[IO[Any], Iterator[Record]]:
    """The open file, which the caller closes, and its records, timed on the log's own clock."""
    try:
        if path.exists() and not path.is_file():
            raise UserError(f"the vehicle log {path} is not a file; give a recorded log")
        with path.open("rb") as probe:
            opener: Any = gzip.open if probe.read(2) == b"\x1f\x8b" else open
        with opener(path, "rb") as probe:
            head = probe.read1(_HEAD_BYTES) + probe.read1(_HEAD_BYTES)
        file = opener(path, "rb")
    except READ_ERRORS as error:
        reason = getattr(error, "strerror", None) or error
        raise UserError(f"cannot read the vehicle log {path}: {reason}; check the path") from None
    if head.startswith(b"LOGG"):
        return file, _python_can("BLFReader", file, decoder)
    encoding = "utf-16" if head[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    start = head.decode(encoding, errors="replace")
    stamp = _stamp_to_add_up(start)
    text = _AddedUp(file, encoding, stamp) if stamp else io.TextIOWrapper(file, encoding, errors="replace")
    # 'gpspipe -r' gives gpsd's greeting, and then the receiver's own sentences.
    if _GPSD_FIX.search(start) or (GPSD_REPORT.search(start) and not NMEA_SENTENCE.search(start)):
        return text, from_the_first_line(_lines(text), lambda lines: map(GpsdReader().read, lines))
    for reader, pattern in _TEXT_READERS.items():
        if pattern.search(start):
            return text, _python_can(reader, text, decoder)
    if re.search(_STAMP, start, re.I):
        return text, (_candump(line, decoder) for line in _lines(text) if not line.startswith("#"))
    if NMEA_SENTENCE.search(start):
        sentences = (line for line in _lines(text) if not line.startswith("#"))
        return text, from_the_first_line(sentences, lambda lines: _past_midnight(map(NmeaReader().read, lines)))
    text.close()
    if _CANDUMP_UNTIMED.search(start):
        raise UserError(f"{path} has no times in seconds; record it with 'candump -L'")
    raise UserError(
        f"the vehicle log {path} is {'in no known format' if start.strip() else 'empty'}; "
        "give a candump, ASC, BLF, TRC, python-can CSV, NMEA or gpsd JSON log"
    )


def frame_of(message: Any) -> Frame:
    """A python-can message as a frame."""
    return Frame(message.channel, message.arbitration_id, message.is_extended_id, bytes(message.data))


def _lines(file: IO[str]) -> Iterator[str]:
    while line := file.readline(MAX_LINE):
        if line := line.strip():
            yield line


def _candump(line: str, decoder: FrameDecoder) -> Record:
    if match := _CANDUMP_LOG.fullmatch(line):
        stamp, channel, can_id, data = match.groups()
    elif (match := _CANDUMP_SCREEN.fullmatch(line)) and (match[5] is None or len(match[5].split()) == int(match[4])):
        stamp, channel, can_id, _, data = match.groups()
    else:
        return None, [Damaged()]
    number = int(can_id, 16)
    if number & _ERROR_FRAME:
        return float(stamp), [Damaged()]
    if data is None:
        return float(stamp), []
    frame = Frame(int(channel) if channel.isdecimal() else channel, number, len(can_id) > 3, bytes.fromhex(data))
    return float(stamp), decoder.decode(frame)


def _python_can(reader_name: str, file: IO[Any], decoder: FrameDecoder) -> Iterator[Record]:
    import can

    logging.getLogger("can").setLevel(logging.ERROR)
    reader, failures = None, 0
    while True:
        try:
            reader = reader or getattr(can, reader_name)(file)
            for message in reader:
                failures = 0
                if message.is_error_frame:
                    yield message.timestamp, [Damaged()]
                elif not message.is_remote_frame:
                    if reader_name == "TRCReader" and message.channel:
                        message.channel -= 1  # This reader alone counts from 1.
                    yield message.timestamp, decoder.decode(frame_of(message))
            return
        except READ_ERRORS:
            raise
        except Exception as error:  # Each reader fails in its own way at a damaged line.
            yield None, [Damaged()]
            # A text reader can go on from the next line. A binary one has lost its place.
            failures += 1
            if reader is None or failures > _MAX_FAILURES_IN_A_ROW or not isinstance(file, io.TextIOBase):
                raise OSError("it is damaged") from error


def _past_midnight(records: Iterator[Record]) -> Iterator[Record]:
    """Turn times of day into a clock that runs on."""
    last_s = None
    for seconds, readings in records:
        if seconds is not None:
            last_s = seconds if last_s is None else seconds + _DAY_S * round((last_s - seconds) / _DAY_S)
        yield None if seconds is None else last_s, readings
