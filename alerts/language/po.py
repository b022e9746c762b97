"""gettext's .po files, which are read as they are, so that the build compiles nothing."""

from pathlib import Path
from typing import NamedTuple

import polib


class Entry(NamedTuple):
    english: str
    translation: str  # empty if there is none, or it is marked fuzzy
    comments: list[str]


def read(path: Path) -> list[Entry]:
    """Without the header."""
    return [
        Entry(each.msgid, each.msgstr if each.translated() else "", [f"#. {x}" for x in each.comment.splitlines()])
        for each in polib.pofile(str(path), encoding="utf-8")
    ]
