"""Cells to numbers and text. A column takes many cells at once, as one cell alone can be ambiguous."""

import logging
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Protocol, TypeVar

from daemon.tables.lines import from_code_page

MISSING = frozenset({"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "<na>", "nat"})
# 1,234 and 1.234 are a thousand to some people and about one to others.
_DOUBTFUL = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = {
    mark: re.compile(rf"[+-]?(\d*|[1-9]\d{{0,2}}([{group} ']\d{{3}})+)([{mark}]\d*)?([eE][+-]?\d+)?")
    for mark, group in (".,", ",.")
}
# Soft hyphen, zero-width space, marks of direction, word joiner and byte-order mark.
_INVISIBLE = dict.fromkeys([0xAD, 0x200B, 0x200E, 0x200F, *range(0x202A, 0x202F), 0x2060, 0xFEFF])

_Value = TypeVar("_Value")
_log = logging.getLogger(__name__)


class BadCell(Exception):
    """The cell at `position` cannot be read. `reason` follows the value in a sentence, and ends with the fix."""

    def __init__(self, position: int, reason: str) -> None:
        super().__init__(reason)
        self.position = position
        self.reason = reason


class Column(Protocol):
    index: int

    def study(self, cells: Sequence[str]) -> bool:
        """Learn how the column is written. False asks for more rows before any is read."""

    def read(self, cells: Sequence[str]) -> Sequence[Any]:
        """One value for each cell, None for an empty one. Raises BadCell."""


def read_each(cells: Sequence[str], read_one: Callable[[str], _Value]) -> list[_Value]:
    """Cells repeat, so each is read once. `read_one` raises ValueError with the reason for a BadCell."""
    values = {}
    for cell in dict.fromkeys(cells):
        try:
            values[cell] = read_one(cell)
        except ValueError as error:
            raise BadCell(cells.index(cell), str(error)) from None
    return [values[cell] for cell in cells]


def tidy(cell: str) -> str:
    """Without padding, and with full-width digits, odd spaces and typographic signs made plain."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", from_code_page(cell))
        cell = cell.translate({0x2212: "-", 0x2013: "-", 0x2014: "-", 0x2019: "'", 0xFEFF: None, 0x200B: None})
    return cell.strip()


def plain_name(text: str) -> str:
    """Names that look the same become the same: one kind of accent and of space, and no padding or unseen marks."""
    return " ".join(unicodedata.normalize("NFC", text.translate(_INVISIBLE)).split())


def is_number(cell: str) -> bool:
    """Whether a tidy cell is a number in either style."""
    return any(map(str.isdigit, cell)) and any(pattern.fullmatch(cell) for pattern in _NUMBER.values())


class Numbers:
    """Finite floats, written with a decimal point or a decimal comma."""

    def __init__(self, index: int, separator: str, also_missing: Iterable[str] = ()) -> None:
        self.index = index
        self._missing = MISSING.union(tidy(word).lower() for word in also_missing)
        self._separator = separator
        self._mark: str | None = None

    def study(self, cells: Sequence[str]) -> bool:
        if self._mark is None:
            self._mark = self._find_mark([cell for cell in map(tidy, cells) if is_number(cell)])
        return True

    def _find_mark(self, numbers: list[str]) -> str | None:
        marked = [cell for cell in numbers if "." in cell or "," in cell]
        for cell in marked:
            if not _DOUBTFUL.fullmatch(cell):
                return "." if _NUMBER["."].fullmatch(cell) else ","
        marks = {cell[-4] for cell in marked}
        if marks == {"."} and self._separator == ",":
            return "."
        # With no whole number among them, three digits after the mark are a fixed number of decimals.
        if len(marks) == 1 and len(marked) == len(numbers) and (marks == {"."} or self._separator == ";"):
            return marks.pop()
        return None

    def read(self, cells: Sequence[str]) -> Sequence[float | None]:
        if self._mark == "." or (self._mark is None and "." not in "".join(cells)):
            try:
                values = [float(cell) if cell else None for cell in cells]
                if math.isfinite(sum(filter(None, values))) and "_" not in "".join(cells):
                    return values
            except ValueError:
                pass
        return read_each(cells, self._read_one)

    def _read_one(self, cell: str) -> float | None:
        cell = tidy(cell)
        if cell.lower() in self._missing:
            return None
        if not is_number(cell):
            raise ValueError("is not a number; fix it, or leave the cell empty")
        if self._mark is None and _DOUBTFUL.fullmatch(cell):
            raise ValueError("may hold decimals or thousands; save the file with no thousands separators")
        mark = self._mark or "."
        if not _NUMBER[mark].fullmatch(cell):
            raise ValueError(f"does not use '{mark}' for decimals as the other rows do; write them all one way")
        try:
            value = float(re.sub(r"[ ',]" if mark == "." else r"[ '.]", "", cell).replace(",", "."))
        except ValueError:
            raise ValueError("is not a number; fix it, or leave the cell empty") from None
        if not math.isfinite(value):
            raise ValueError("is too large; fix it, or leave the cell empty")
        return value


class Texts:
    """Text as `plain_name` gives it."""

    def __init__(self, index: int) -> None:
        self.index = index
        self._warned = False

    def study(self, cells: Sequence[str]) -> bool:
        return True

    def read(self, cells: Sequence[str]) -> Sequence[str | None]:
        return read_each(cells, self._read_one)

    def _read_one(self, cell: str) -> str | None:
        text = from_code_page(cell)
        if text != cell and not self._warned:
            self._warned = True
            _log.warning("The file is not UTF-8, so %r was read as Windows-1252. If wrong, save it as UTF-8.", text)
        return plain_name(text) or None
