"""Finding the configured signals in a DBC file, and reading them from a frame."""

import contextlib
import difflib
import fnmatch
import logging
import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import cantools
from cantools.database.can import Database, Message, Signal

from daemon.errors import UserError
from daemon.vehicle.readings import MAX_KMH, Damaged, Reading, Speed, Target
from daemon.vehicle.settings import DbcSignal, DistanceSettings, SpeedSettings

MAX_DBC_BYTES = 20_000_000
_KMH_PER = {
    **dict.fromkeys(("km/h", "kph", "kmh", "kmph", "km/hr"), 1.0),
    **dict.fromkeys(("mph", "mi/h"), 1.609344),
    **dict.fromkeys(("m/s", "mps", "m/sec"), 3.6),
}
_METRES_PER = {"": 1.0, "m": 1.0, "meter": 1.0, "meters": 1.0, "metre": 1.0, "metres": 1.0}
_METRES_PER |= {"cm": 0.01, "mm": 0.001, "ft": 0.3048}

# What a DBC calls a value that is no measurement, and a signal that steps with each frame.
_NO_VALUE = re.compile(r"invalid|not.?valid|error|\bfault|fail|not.?avail|unavail|unknown|\b(sna|init)\b", re.I)
_COUNTER = re.compile(r"^counter$|alive.?(count|cnt|ctr)|rolling.?(count|cnt)", re.I)

_Values = dict[str, float]


class _RollingCounter:
    """Tells a frame that a gateway only repeats from a new one, by the message's counter."""

    def __init__(self, counter: Message) -> None:
        self._counter = counter
        self._last: object = None
        self._has_stepped = False  # Not every vehicle that shares a DBC fills the counter in.

    def beats(self, data: bytes) -> bool:
        last, self._last = self._last, self._counter.decode_simple(data, decode_choices=False)
        self._has_stepped |= last not in (None, self._last)
        return last != self._last or not self._has_stepped


@dataclass(frozen=True)
class SignalMessage:
    """A message that holds a configured signal."""

    message: Message
    channel: str | None
    j1939: bool
    interpret: Callable[[_Values], Reading | None]
    pulse: _RollingCounter | None = None

    def read(self, data: bytes) -> Reading | None:
        try:
            if self.pulse and not self.pulse.beats(data):
                return None
            values = self.message.decode_simple(data, decode_choices=False)
        except cantools.database.DecodeError:
            # At full length it is only a multiplexer value under which our signal is not sent.
            return Damaged() if len(data) < self.message.length else None
        return self.interpret(cast(_Values, values))


def speed_messages(settings: SpeedSettings) -> list[SignalMessage]:
    def reader(message: Message) -> Callable[[_Values], Reading | None]:
        signal = _signal(message, settings.signal, "speed.signal")
        scale = _KMH_PER.get(settings.unit or _unit(signal))
        if scale is None:
            raise UserError(
                f"{settings.dbc} gives '{signal.name}' the unit '{signal.unit or ''}'; "
                "set 'vehicle.speed.unit' to km/h, mph or m/s"
            )

        valid = _signal(message, settings.valid, "speed.valid").name if settings.valid else None
        codes = {
            raw * signal.scale + signal.offset
            for raw, name in (signal.choices or {}).items()
            if _NO_VALUE.search(str(name).replace("_", " "))
        }

        def interpret(values: _Values) -> Reading | None:
            value = _value(values, signal)
            if value in codes or (valid and not values.get(valid)):
                return None
            return None if value is None or abs(value) * scale > MAX_KMH else Speed(abs(value) * scale, "dbc")

        return interpret

    return _find(settings, "speed", reader, several=False)


def distance_messages(settings: DistanceSettings) -> list[SignalMessage]:
    def reader(message: Message) -> Callable[[_Values], Reading | None]:
        def measure(key: str, units: dict[str, float]) -> Callable[[_Values], float | None]:
            if (name := getattr(settings, key)) is None:
                return lambda _: None
            signal = _signal(message, name, f"distance.{key}")
            if (scale := units.get(_unit(signal))) is None:
                raise UserError(
                    f"'vehicle.distance.{key}': '{name}' is in '{signal.unit or ''}', not in "
                    f"{'m' if 'm' in units else 'm/s'}; choose another signal, or fix the unit in {settings.dbc}"
                )
            return lambda values: None if (value := _value(values, signal)) is None else value * scale

        ahead, aside = measure("signal", _METRES_PER), measure("lateral", _METRES_PER)
        relative = measure("relative_speed", _KMH_PER)
        valid = _signal(message, settings.valid, "distance.valid").name if settings.valid else None

        def interpret(values: _Values) -> Reading | None:
            if settings.signal not in values:
                return None
            ahead_m, aside_m = ahead(values), aside(values) if settings.lateral else 0.0
            # With nothing ahead, sensors send zero or their largest value.
            if ahead_m is None or not 0 < ahead_m < settings.max_m or (valid and not values.get(valid)):
                return Target(None)
            if aside_m is None or abs(aside_m) > settings.lane_width_m / 2:
                return Target(None)
            return Target(max(ahead_m + settings.offset_m, 0.1), relative(values))

        return interpret

    return _find(settings, "distance", reader, several=True)


def _find(
    settings: DbcSignal, key: str, reader: Callable[[Message], Callable[[_Values], Reading | None]], several: bool
) -> list[SignalMessage]:
    if settings.dbc is None:
        return []
    database = _load(settings.dbc, key)
    messages = database.messages
    if settings.message:
        messages = [message for message in messages if fnmatch.fnmatchcase(message.name, settings.message)]
        if not messages:
            known = (message.name for message in database.messages)
            raise _unknown(f"{key}.message", settings.message, str(settings.dbc), known)
    holders = [message for message in messages if any(signal.name == settings.signal for signal in message.signals)]
    if not holders:
        known = (signal.name for message in messages for signal in message.signals)
        raise _unknown(f"{key}.signal", str(settings.signal), settings.message or str(settings.dbc), known)
    if len(holders) > 1 and not (several and settings.message):
        examples = ", ".join(message.name for message in holders[:3])
        raise UserError(
            f"'{settings.signal}' is in {len(holders)} messages ({examples}); choose with 'vehicle.{key}.message'"
        )
    names = {getattr(settings, field, None) for field in ("signal", "lateral", "valid", "relative_speed")}
    return [
        SignalMessage(
            _with_only(message, names, settings.dbc),
            settings.channel,
            message.is_extended_frame and message.protocol == "j1939",
            reader(message),
            _counter_of(message, settings.dbc) if key == "speed" else None,
        )
        for message in holders
    ]


def _counter_of(message: Message, dbc: Path) -> _RollingCounter | None:
    counter = next((signal.name for signal in message.signals if _COUNTER.search(signal.name)), None)
    # A counter that the DBC places wrongly is no reason to do without the speed.
    with contextlib.suppress(UserError):
        return (
            _RollingCounter(_with_only(message, {counter}, dbc)) if counter and not message.is_multiplexed() else None
        )
    return None


def _with_only(message: Message, names: set[str | None], dbc: Path) -> Message:
    """Published DBCs often have overlapping signals, and a message that keeps them cannot be decoded at all."""
    signals = [signal for signal in message.signals if signal.name in names or signal.is_multiplexer]
    try:
        return Message(
            message.frame_id, message.name, message.length, signals, is_extended_frame=message.is_extended_frame
        )
    except cantools.database.errors.Error as error:
        raise UserError(f"{dbc}: {str(error).rstrip('.')}; fix the DBC") from None


def _load(path: Path, key: str) -> Database:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_DBC_BYTES + 1)
    except OSError as error:
        raise UserError(f"cannot read the DBC {path}: {error.strerror}; check 'vehicle.{key}.dbc'") from None
    if len(raw) > MAX_DBC_BYTES:
        raise UserError(f"{path} is over {MAX_DBC_BYTES:,} bytes, too large for a DBC; check 'vehicle.{key}.dbc'")
    # Names are ASCII, so the code page of the comments does not matter.
    text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
    # The library would warn of faults in messages that we never read.
    logging.getLogger("cantools").setLevel(logging.ERROR)
    database = Database(strict=False)
    try:
        database.add_dbc_string(text)
    except Exception as error:  # The parser raises many kinds of exception.
        raise UserError(f"{path} is not a readable DBC ({str(error)[:120]}); check 'vehicle.{key}.dbc'") from None
    return database


def _signal(message: Message, name: str | None, key: str) -> Signal:
    for signal in message.signals:
        if signal.name == name:
            return signal
    raise _unknown(key, str(name), message.name, (signal.name for signal in message.signals))


def _unknown(key: str, name: str, place: str, known: Iterable[str]) -> UserError:
    by_lower = {candidate.lower(): candidate for candidate in known}
    nearest = difflib.get_close_matches(name.lower(), by_lower, n=1, cutoff=0)
    cure = f"the nearest name is '{by_lower[nearest[0]]}'" if nearest else "it defines none, so check the DBC"
    return UserError(f"'vehicle.{key}': there is no '{name}' in {place}; {cure}")


def _unit(signal: Signal) -> str:
    return (signal.unit or "").strip().lower()


def _value(values: _Values, signal: Signal) -> float | None:
    """The signal's value, unless this frame lacks it or it is a code outside the signal's range."""
    value = values.get(signal.name)
    if value is None or not math.isfinite(value):
        return None
    low, high = signal.minimum, signal.maximum
    # Many published DBCs leave [0|1] standing as the range of a wide signal.
    if low is not None and high is not None and high > max(low, 1) and not low <= value <= high:
        return None
    return value
