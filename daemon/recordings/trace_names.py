"""What other tools call an eye trace's columns."""

import re
from collections.abc import Sequence

from daemon.tables.columns import tidy

FRAMES = "frames"
SECONDS_IN = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "days": 86_400.0}
UNITS = [*SECONDS_IN, FRAMES]

_SPELLINGS = {
    "s": "s|secs?|seconds?",
    "ms": "ms|msecs?|millis|millisecs?|milliseconds?",
    "us": "[uμ]s|[uμ]secs?|micros|microseconds?",
    "ns": "ns|nsecs?|nanos|nanoseconds?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
    "days": "days?",
    FRAMES: "frames?",
}
# The likeliest first, as a file may have several.
_TIMES = [
    "t",
    "time",
    "time ?stamps?|ts",
    "(elapsed|video|frame|relative|rel|capture|recording|unix|epoch|utc|system|wall|clock) ?time( ?stamp)?",
    "time (elapsed|utc|local)|time ?stamp (utc|local|unix)|elapsed|epoch|times|date ?time|clock|pts( time)?|pos",
    "",  # a unit alone, such as "seconds"
]
_FRAME = re.compile(r"frames? ?(no|nr|num|number|id|idx|index|count|counter)?")
_EAR_WORDS = re.compile(r"\b(ears?|eye ?aspect ?ratio|eye ratio|eye ar)\b")
# Each other measure, by its words. MediaPipe's and ARKit's `eyeBlinkLeft` is 1 when the eye is shut.
_OTHER_WORDS = {
    "shut": re.compile(r"\beyes? ?(blink|closed|closure|closedness)\b"),
    "mm": re.compile(r"\b(eye ?lids?|lids?|eyes?|palpebral) (opening|openness|aperture|gap|distance)\b|\b(in )?mm\b"),
}
_KNOWN_WORD = re.compile(
    r"left|right|eye(?:s|lids?)?|lids?|palpebral|ears?|aspect|ratio|blink|closedness|closed|closure|opening|openness|"
    r"aperture|gap|distance|avg|average|mean|both|combined|value|raw|time|stamps?|elapsed|recording|mm|[mun]s"
)
_SIDES = {"left": "l", "l": "l", "right": "r", "r": "r"}
_BOTH = {"avg", "average", "mean", "both", "combined"}
_IDLE_WORDS = {"eye", "eyes", "value", "ratio", "raw"}


def _words(name: str) -> str:
    """`leftEAR` and `Time [ms]` become `left ear` and `time ms`. Separators stay, so a wrong split matches nothing."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", tidy(name))
    return " ".join(map(_unjoined, re.sub(r"[ _.()\[\]/#%:-]+", " ", name.casefold()).split()))


def _unjoined(word: str) -> str:
    """In one letter case, as in `EYEBLINKLEFT`, only the words themselves show where they end."""
    parts = _KNOWN_WORD.findall(word)
    return " ".join(parts) if "".join(parts) == word else word


def unit_named(word: str) -> str | None:
    return next((unit for unit, spelt in _SPELLINGS.items() if re.fullmatch(spelt, _words(word))), None)


def name_and_unit(name: str) -> tuple[str, str | None]:
    rest, _, last = _words(name).rpartition(" ")
    unit = unit_named(last)
    return (rest.removesuffix(" in"), unit) if unit else (_words(name), None)


def time_column(names: Sequence[str]) -> int | None:
    parts = [name_and_unit(name) for name in names]
    for pattern in _TIMES:
        for index, (name, unit) in enumerate(parts):
            # A column of days or hours alone is one part of a date.
            if re.fullmatch(pattern, name) and (name or unit not in (None, "days", "h", FRAMES)):
                return index
    return None


def is_frame(name: str) -> bool:
    return bool(_FRAME.fullmatch(_words(name)))


def frame_column(names: Sequence[str]) -> int | None:
    return next((index for index, name in enumerate(names) if is_frame(name)), None)


def measure_of(name: str) -> str | None:
    """As for --eye-measure, if the name says so."""
    return "ratio" if ear_choices([name]) else next((each for each in _OTHER_WORDS if _choices([name], each)), None)


def landmark_columns(names: Sequence[str]) -> list[int]:
    """Of the eyes' twelve points: each x, and then each y. Empty unless all are there."""
    places = {tidy(name): index for index, name in enumerate(names)}
    wanted = [f"{axis}_{number}" for axis in "xy" for number in range(36, 48)]
    return [places[name] for name in wanted] if places.keys() >= set(wanted) else []


def ear_choices(names: Sequence[str]) -> list[list[int]]:
    """The equally good ways to get the eye ratio: each one column, or the left and the right."""
    return _choices(names, "ratio")


def other_choices(names: Sequence[str]) -> list[list[int]]:
    """The same for the other measures. A length is the more exact."""
    return _choices(names, "mm") or _choices(names, "shut")


def _choices(names: Sequence[str], measure: str) -> list[list[int]]:
    found: dict[str, list[int]] = {kind: [] for kind in ("plain", "both", "l", "r")}
    pattern = _OTHER_WORDS.get(measure, _EAR_WORDS)
    for index, name in enumerate(names):
        rest, count = pattern.subn("", _words(name))
        # A length has two parts to its name: what is measured, and the unit.
        count = count >= (2 if measure == "mm" else 1)
        words = set(rest.split())
        telling = words - _IDLE_WORDS
        if count and not words:
            found["plain"].append(index)
        elif count and telling <= _BOTH:
            found["both"].append(index)
        elif count and len(telling) == 1 and (side := _SIDES.get(telling.pop())):
            found[side].append(index)
    if whole := found["plain"] or found["both"]:
        return [[index] for index in whole]
    if found["l"] and found["r"]:
        return [[left, right] for left in found["l"] for right in found["r"]]
    return [[index] for index in found["l"] + found["r"]]
