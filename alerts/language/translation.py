"""From a finished English sentence to another language. In a catalogue, {n} is a number and {span} a length of time."""

import functools
import re
from pathlib import Path
from typing import Literal, get_args

from alerts.language import po

Code = Literal["en", "de", "es", "fr", "pt", "zh"]
LANGUAGES: tuple[Code, ...] = get_args(Code)

CATALOGUES = Path(__file__).with_name("catalogues")
_DECIMAL_COMMA = ("de", "es", "fr", "pt")
_NUMBER = r"\d+(?:\.\d+)?"
_SLOTS = {"n": _NUMBER, "span": rf"{_NUMBER} (?:s|min|h)(?: \d+ (?:s|min))?"}
_SLOT = re.compile(r"\{(n|span)\}")
_UNITS_ALOUD = {"s": "seconds", "min": "minutes", "h": "hours"}


@functools.cache
def _template() -> list[po.Entry]:
    return po.read(CATALOGUES / "lidwatch.pot")


def spoken_texts() -> list[str]:
    """The sentences that a speaker may say and that hold no number, the most urgent first."""
    return [each.english for each in _template() if "#. spoken" in each.comments and not _SLOT.search(each.english)]


@functools.cache
def _catalogue(code: Code) -> dict[str, str]:
    if code == "en":
        return {each.english: each.english for each in _template()}
    return {each.english: each.translation for each in po.read(CATALOGUES / f"{code}.po") if each.translation}


@functools.cache
def _patterns(code: Code) -> list[tuple[re.Pattern[str], str]]:
    def pattern(english: str) -> re.Pattern[str]:
        parts = enumerate(_SLOT.split(english))
        return re.compile("".join(f"({_SLOTS[part]})" if i % 2 else re.escape(part) for i, part in parts))

    return [(pattern(english), text) for english, text in _catalogue(code).items() if _SLOT.search(english)]


class Language:
    """A text that it does not know, as from a newer monitor, stays English: that is better than no warning."""

    def __init__(self, code: Code = "en") -> None:
        self.code = code

    def knows(self, text: str) -> bool:
        return self._find(text, aloud=False) is not None

    def show(self, text: str) -> str:
        return self._find(text, aloud=False) or text

    def say(self, text: str) -> str:
        """With units in full, for a speech synthesiser."""
        return self._find(text, aloud=True) or text

    def number(self, digits: str) -> str:
        return digits.replace(".", ",") if self.code in _DECIMAL_COMMA else digits

    def _find(self, text: str, aloud: bool) -> str | None:
        if text in (catalogue := _catalogue(self.code)):
            return catalogue[text]
        if re.fullmatch(_SLOTS["span"], text):
            return self._amount(text, aloud)
        for pattern, translation in _patterns(self.code):
            if match := pattern.fullmatch(text):
                for amount in match.groups():
                    translation = _SLOT.sub(self._amount(amount, aloud), translation, count=1)
                return translation
        return None

    def _amount(self, text: str, aloud: bool) -> str:
        return re.sub("[a-z]+", lambda unit: self.show(_UNITS_ALOUD[unit[0]] if aloud else unit[0]), self.number(text))


ENGLISH = Language()
