"""A labels file: a row for each recording, with its spans of time in seconds. See docs/recordings.md."""

import itertools
import os
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from daemon.tables.columns import MISSING, read_each, tidy
from daemon.tables.lines import from_code_page
from daemon.tables.reader import open_table, shown

MAX_ROWS = 10_000
_SECONDS = r"(\d{1,7}(?:[.,]\d*)?|[.,]\d+) ?s?"
_SPAN = re.compile(rf"{_SECONDS} *- *{_SECONDS}")
_FORM = "write seconds as 1.5-4.2;7-9.5, in a column that is formatted as text"


class Span(NamedTuple):
    start: float
    end: float


class Labelled(NamedTuple):
    """The fields after the first two are named as their columns."""

    name: str  # as the file gives it
    path: Path
    closures: Sequence[Span] = ()
    unjudged: Sequence[Span] = ()
    looks_away: Sequence[Span] = ()


def spans_in(cell: str) -> list[Span]:
    """In order of time. Raises ValueError, with the reason and the fix."""
    if (cell := tidy(cell)).lower() in MISSING:
        return []
    spans = []
    for part in filter(None, map(str.strip, re.split("[;\n]", cell))):
        if not (found := _SPAN.fullmatch(part)):
            raise ValueError(f"is not a list of spans; {_FORM}")
        spans.append(Span(*(float(each.replace(",", ".")) for each in found.groups())))
        if spans[-1].end <= spans[-1].start:
            raise ValueError(f"has a span that does not end after it begins; {_FORM}")
    return sorted(spans)


class _Cells:
    """A column's own text. A file's name must keep every space and accent as it is."""

    def __init__(self, index: int) -> None:
        self.index = index

    def study(self, cells: Sequence[str]) -> bool:
        return True

    def read(self, cells: Sequence[str]) -> Sequence[object]:
        return [from_code_page(cell).strip() for cell in cells]


class _Spans(_Cells):
    def read(self, cells: Sequence[str]) -> Sequence[object]:
        return read_each(cells, spans_in)


def _file_named(name: str, folder: Path) -> Path:
    """Windows writes paths with backslashes, and macOS writes accents as separate characters."""
    name = name.replace("\\", "/")
    spellings = (name, unicodedata.normalize("NFC", name), unicodedata.normalize("NFD", name))
    return next((folder / each for each in spellings if os.path.isfile(folder / each)), folder / name)


def read_labels(path: Path, sheet: str | None = None) -> list[Labelled]:
    """Every recording that it names is there. Raises UserError."""
    with open_table(path, ["file", "closures"], sheet=sheet) as table:
        present = [name for name in Labelled._fields[2:] if table.has(name)]
        columns = _Cells(table.index("file")), *(_Spans(table.index(name)) for name in present)
        recordings, lines = [], dict[str, int]()
        for line, name, *spans in table.rows(*columns, max_rows=MAX_ROWS):
            each = Labelled(name, _file_named(name, path.parent), **dict(zip(present, spans, strict=True)))
            if not os.path.isfile(each.path):
                cure = "name a video or an eye trace, from the folder of the labels"
                raise table.error(line, f"there is no file {shown(name)}; {cure}")
            if (first := lines.setdefault(os.path.realpath(each.path), line)) != line:
                raise table.error(line, f"{shown(name)} is also on line {first}; put all its spans in one row")
            if any(later.start < earlier.end for earlier, later in itertools.pairwise(each.closures)):
                raise table.error(line, "two closures overlap; join them, or correct their times")
            recordings.append(each)
        return recordings
