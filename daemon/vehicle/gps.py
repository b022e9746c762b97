"""Lines from a GPS receiver (NMEA 0183) or from gpsd (JSON) into readings."""

import json
import math
import re
from collections import deque
from datetime import datetime, timezone
from typing import Any, Literal

import pynmea2

from daemon.vehicle.readings import MAX_KMH, Damaged, GpsTime, Reading, Speed
from daemon.vehicle.track import Position, Track

_KMH_PER_KNOT = 1.852
# Searched for, because loggers add their own columns and receivers mix in binary messages. Without its checksum a
# sentence may have been cut short in the middle of the speed.
NMEA_SENTENCE = re.compile(r"[$!]([A-Z][^$*]{3,})\*([0-9A-Fa-f]{2})")
# Searched for too: gpspipe can put the time before it.
GPSD_REPORT = re.compile(r'\{\s*"class"\s*:')
_MAX_RECEIVERS = 8

# `guessed` is dead reckoning, or a position that was typed in or simulated.
_Quality = Literal["measured", "guessed", "void"]
_BY_MODE_LETTER: dict[str, _Quality] = {"N": "void", "E": "guessed", "M": "guessed", "S": "guessed"}
_BY_GGA_DIGIT: dict[int, _Quality] = {0: "void", 6: "guessed", 7: "guessed", 8: "guessed"}
_BY_GPSD_STATUS: dict[int, _Quality] = {5: "guessed", 7: "guessed", 8: "guessed"}

# The line's time in seconds, if it has one, and its readings.
Record = tuple[float | None, list[Reading]]


class _Receiver:
    """One receiver's fix quality, which decides how far its speed is trusted."""

    def __init__(self, number: int = 0) -> None:
        self._number = number
        self._track = Track()
        self._seconds: float | None = None
        self._recent: deque[float] = deque(maxlen=16)  # One sentence can freeze while another goes on.
        self._position: Position | None = None
        self._void = self._dated = False
        self._doubted_fixes = 0
        self._given_kmh = -math.inf

    @property
    def timed(self) -> bool:
        return self._seconds is not None

    def see_fix(self, seconds: float | None, quality: _Quality, position: Position | None) -> None:
        if seconds is not None and seconds not in self._recent:
            self._seconds, self._position, self._given_kmh, self._dated = seconds, None, -math.inf, False
            self._doubted_fixes = max(0, self._doubted_fixes - 1)
        if seconds is not None:
            self._recent.append(seconds)
        self._void = quality == "void" or seconds not in (None, self._seconds)
        if quality == "measured":
            self._position = position or self._position
        else:
            # The next fix too, as its speed may come before the sentence that admits the fault.
            self._doubted_fixes = 2 if self.timed else 0

    def speed(self, value: Any, kmh_per_unit: float, quality: _Quality) -> list[Reading]:
        if value is None or self._void or quality == "void":
            return []
        kmh = float(value) * kmh_per_unit
        if not 0 <= kmh <= MAX_KMH:
            return [Damaged()]
        # One speed for each fix, so a receiver whose clock has stopped goes stale. A faster one replaces it.
        if self.timed and kmh < self._given_kmh + 1:
            return []
        said_kmh = kmh
        if self._seconds is not None and self._position:
            kmh = max(kmh, min(self._track.unreported_kmh(self._seconds, self._position, kmh), MAX_KMH))
        self._given_kmh = kmh
        doubtful = quality == "guessed" or self._doubted_fixes > 0
        return [Speed(kmh, "gps", self._number, doubtful, by_positions=kmh > said_kmh)]

    def time(self, utc: datetime | None) -> list[Reading]:
        if utc is None or self._void or self._dated:
            return []
        self._dated = True
        return [GpsTime(utc)]


class NmeaReader:
    def __init__(self) -> None:
        self._receiver = _Receiver()

    def read(self, line: str) -> Record:
        """The time is that of day, in UTC."""
        match = NMEA_SENTENCE.search(line)
        if not match or pynmea2.NMEASentence.checksum(match[1]) != int(match[2], 16):
            # gpspipe puts gpsd's greeting among the sentences.
            return None, [] if GPSD_REPORT.search(line) else [Damaged()]
        kind = match[1][2:5]
        if match[1].startswith("P") or kind not in ("RMC", "VTG", "GGA", "GLL"):
            return None, []
        try:
            sentence = pynmea2.parse(match[0])
            return (None, self._course(sentence)) if kind == "VTG" else self._fix(kind, sentence)
        except (ValueError, TypeError, AttributeError):  # pynmea2 hands back as text a field that it cannot convert.
            return None, [Damaged()]

    def _course(self, sentence: Any) -> list[Reading]:
        # Before NMEA 2.3 it has no mode letter, and only the other sentences tell whether there is a fix.
        vouched_for = sentence.faa_mode or self._receiver.timed
        quality = _BY_MODE_LETTER.get(sentence.faa_mode, "measured" if vouched_for else "guessed")
        if sentence.spd_over_grnd_kmph is None:
            return self._receiver.speed(sentence.spd_over_grnd_kts, _KMH_PER_KNOT, quality)
        return self._receiver.speed(sentence.spd_over_grnd_kmph, 1.0, quality)

    def _fix(self, kind: str, sentence: Any) -> Record:
        clock = sentence.timestamp
        seconds = clock and clock.hour * 3600 + clock.minute * 60 + clock.second + clock.microsecond / 1e6
        if kind == "GGA":
            quality = _BY_GGA_DIGIT.get(sentence.gps_qual or 0, "measured")
        else:
            letter = "".join(sentence.data[11:12] if kind == "RMC" else sentence.data[6:7])
            quality = _BY_MODE_LETTER.get(letter, "measured") if sentence.status == "A" else "void"
        placed = quality == "measured" and sentence.lat and sentence.lon
        self._receiver.see_fix(seconds, quality, (sentence.latitude, sentence.longitude) if placed else None)
        if kind != "RMC" or quality == "void":
            return seconds, []
        utc = datetime.combine(sentence.datestamp, clock, timezone.utc) if clock and sentence.datestamp else None
        return seconds, self._receiver.speed(sentence.spd_over_grnd, _KMH_PER_KNOT, quality) + self._receiver.time(utc)


class GpsdReader:
    def __init__(self) -> None:
        self._receivers: dict[str | None, _Receiver] = {}

    def read(self, line: str) -> Record:
        """The time is Unix time."""
        try:
            report = json.loads(line[max(0, line.find("{")) :])
            return self._fix(report) if report["class"] == "TPV" else (None, [])
        except (ValueError, TypeError, AttributeError, KeyError, OverflowError, RecursionError):
            # gpsd can pass the receiver's own sentences along, and they repeat what its reports say.
            return None, [] if NMEA_SENTENCE.search(line) else [Damaged()]

    def _fix(self, report: dict[str, Any]) -> Record:
        utc = datetime.fromisoformat(report["time"].replace("Z", "+00:00")) if "time" in report else None
        seconds = utc.timestamp() if utc else None
        quality = _BY_GPSD_STATUS.get(report.get("status", 1), "measured") if report.get("mode", 0) >= 2 else "void"
        position = (float(report["lat"]), float(report["lon"])) if "lat" in report and "lon" in report else None
        if (device := report.get("device")) not in self._receivers:
            if len(self._receivers) == _MAX_RECEIVERS:
                self._receivers.clear()
            self._receivers[device] = _Receiver(len(self._receivers))
        receiver = self._receivers[device]
        receiver.see_fix(seconds, quality, position)
        return seconds, receiver.speed(report.get("speed"), 3.6, quality) + receiver.time(utc)
