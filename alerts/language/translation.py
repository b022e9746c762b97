"""Translation by gettext id. In a catalogue, {span} is a length of time, and {path} and {detail} stay as they are."""

import functools
import gettext
import io
import re
from pathlib import Path
from typing import Literal, get_args

import polib

from alerts.language import po
from alerts.language.without_id import recover_id

Code = Literal["en", "de", "es", "fr", "pt", "zh"]
LANGUAGES: tuple[Code, ...] = get_args(Code)

CATALOGUES = Path(__file__).with_name("catalogues")
_DECIMAL_COMMA = ("de", "es", "fr", "pt")
_VERBATIM = ("path", "detail")
_UNITS_ALOUD = {"s": "seconds", "min": "minutes", "h": "hours"}


@functools.cache
def _template() -> list[po.Entry]:
    return po.read(CATALOGUES / "lidwatch.pot")


@functools.cache
def _ids() -> frozenset[str]:
    return frozenset(each.english for each in _template())


def spoken_texts() -> list[str]:
    """The sentences that a speaker may say and that hold no number, the most urgent first."""
    return [each.english for each in _template() if "#. spoken" in each.comments and "{" not in each.english]


class _Untranslated(gettext.NullTranslations):
    """gettext would answer with the id, which cannot be told from a translation that is spelt the same."""

    def gettext(self, message: str) -> str:
        return ""


@functools.cache
def _catalogue(code: Code) -> gettext.NullTranslations:
    if code == "en":
        return gettext.NullTranslations()
    catalogue = gettext.GNUTranslations(io.BytesIO(polib.pofile(str(CATALOGUES / f"{code}.po")).to_binary()))
    catalogue.add_fallback(_Untranslated())
    return catalogue


class Language:
    """A text that it does not know, as from a newer monitor, stays English: that is better than no warning."""

    def __init__(self, code: Code = "en") -> None:
        self.code = code

    def knows(self, text: str) -> bool:
        return bool(self._translate(text, aloud=False))

    def show(self, text: str) -> str:
        return self._translate(text, aloud=False) or text

    def say(self, text: str) -> str:
        """With units in full, for a speech synthesiser."""
        return self._translate(text, aloud=True) or text

    def number(self, digits: str) -> str:
        return digits.replace(".", ",") if self.code in _DECIMAL_COMMA else digits

    def amount(self, text: str, aloud: bool = False) -> str:
        """Numbers with or without units of time, such as `1 h 30 min`."""
        return re.sub(
            r"\b(?:s|min|h)\b", lambda unit: self.show(_UNITS_ALOUD[unit[0]] if aloud else unit[0]), self.number(text)
        )

    def _translate(self, text: str, aloud: bool) -> str:
        if not hasattr(text, "id") and text not in _ids():
            text = recover_id(text, _ids())
        id, values = getattr(text, "id", text), getattr(text, "values", {})
        if id not in _ids():
            return ""
        values = {name: each if name in _VERBATIM else self.amount(each, aloud) for name, each in values.items()}
        try:
            return _catalogue(self.code).gettext(id).format(**values)
        except KeyError:
            return ""


ENGLISH = Language()
