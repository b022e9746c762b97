"""Where the table is in a file: its separator, its header and its first row of data."""

import contextlib
import csv
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from daemon.tables.columns import MISSING, is_number, tidy
from daemon.tables.dates import is_date

# The comma is last, as it also turns up inside the numbers of files that use the others.
_SEPARATORS = "\t;|,"
_UNIT = re.compile(
    r"|[(\[].*[)\]]|[-%#1]|[mnuμ]?s|m?secs?|(milli|micro|nano)?seconds?|min|minutes|h|hours|days|frames?"
    r"|k?m|km/h|mph|m/s|units?|ratio|count|[ymdhs:/. -]{8,}"
)
_OTHER_VALUE = re.compile(r"[+-]?inf(inity)?|#[a-z/0]+[!?]|\d+:\d\d(:\d\d([.,]\d+)?)?( ?[ap]m)?")

_Row = tuple[int, list[str]]
HeaderTest = Callable[[Sequence[str]], bool]


@dataclass(frozen=True)
class Layout:
    """`names` is empty if there is no header. `skip` is the number of lines above the data.

    `units` is the row of them under the names, if there is one.
    """

    separator: str
    names: list[str]
    skip: int
    units: Sequence[str] = ()


def key(name: str) -> str:
    """A column's name without what makes no difference: case, spacing, a comment mark, a unit of seconds."""
    name = re.sub(r"^#|[(\[](s|secs?|seconds)[)\]]$", "", tidy(name).casefold())
    return re.sub(r"[\s_]+", " ", name).strip()


def find_layout(head: Sequence[str], is_header: HeaderTest | None, known_separator: str | None = None) -> Layout:
    """The header is the first row that `is_header` accepts, or else is recognised by its shape."""
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', head[0], re.IGNORECASE):
        head, known_separator = ["\n", *head[1:]], declared[1]
    splits = {separator: _split(head, separator) for separator in known_separator or _SEPARATORS}
    if is_header:
        for separator, rows in splits.items():
            for position, (_, cells) in enumerate(rows):
                if is_header(cells):
                    return _layout(separator, rows, position)
        if not known_separator and (spaced := _parted_by_spaces(head, is_header)):
            return spaced
    for separator, rows in splits.items():
        if rows and (width := _usual_width(rows)) > 1:
            header = _find_header(rows)
            if header is None or len(rows[header][1]) > 1 or not _decimal_commas(separator, width, rows[header + 1 :]):
                return _layout(separator, rows, header)
    # One column. With no separator to be seen, a comma can only be part of a number.
    separator = known_separator or ("," if any('"' in line and "," in line for line in head) else ";")
    rows = _split(head, separator)
    return _layout(separator, rows, _find_header(rows) if rows else None)


def _parted_by_spaces(head: Sequence[str], is_header: HeaderTest) -> Layout | None:
    """Names and numbers can hold spaces too, so it takes a known header with just as many names as a row has cells."""
    # NumPy writes the header as a comment.
    rows = _split([line.strip().removeprefix("# ") for line in head], " ")
    for position, (_, cells) in enumerate(rows[:-1]):
        if is_header(cells) and len(cells) == max(len(each) for _, each in rows[position + 1 :]):
            return _layout(" ", rows, position)
    return None


def is_filler(cells: Sequence[str]) -> bool:
    """An empty row, or the fence around a table that was copied from a chat."""
    text = "".join(cells).strip()
    return not text or text.startswith("```")


def _split(head: Sequence[str], separator: str) -> list[_Row]:
    """Each row that holds something, with the number of its last line."""
    reader = csv.reader(head, delimiter=separator, skipinitialspace=True)
    rows: list[_Row] = []
    with contextlib.suppress(csv.Error):
        rows.extend((reader.line_num, [tidy(cell) for cell in cells]) for cells in reader if not is_filler(cells))
    return rows


def _usual_width(rows: list[_Row]) -> int:
    # The later half, so that titles do not outvote a short table.
    return Counter(len(cells) for _, cells in rows[len(rows) // 2 :]).most_common(1)[0][0]


def _decimal_commas(separator: str, width: int, body: list[_Row]) -> bool:
    return separator == "," and width == 2 and all(is_number(",".join(cells)) for _, cells in body[:5])


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell) or bool(_OTHER_VALUE.fullmatch(cell.lower()))


def _is_units(cells: list[str]) -> bool:
    return all(_UNIT.fullmatch(cell.lower()) for cell in cells) and not set(cells) <= {"", "1"}


def _find_header(rows: list[_Row]) -> int | None:
    """The position of the row of words just above the data."""
    shapes = [tuple(column for column, cell in enumerate(cells) if _is_value(cell)) for _, cells in rows]
    usual = Counter(shape for shape in shapes[len(rows) // 2 :] if shape).most_common(1)
    if not usual:
        return 0
    first = shapes.index(usual[0][0])
    for position in reversed(range(first)):
        cells = rows[position][1]
        if shapes[position] or all(cell.lower() in MISSING for cell in cells):
            continue
        under_names = position > 0 and not shapes[position - 1] and rows[position - 1][0] == rows[position][0] - 1
        if under_names and len(rows[position - 1][1]) == len(cells):
            # "about 12" under a lone name is a bad value, which must not be swallowed as the name.
            bad_value = len(cells) == 1 and any(map(str.isdigit, cells[0]))
            if bad_value or _is_units(cells):
                return position - 1
        return position
    # Names may be numbers, as in "time,6005", but some word then stands where the data has a value.
    cells = rows[0][1]
    worded = any(c < len(cells) and c not in shapes[0] and cells[c].lower() not in MISSING for c in usual[0][0])
    return 0 if worded else None


def _layout(separator: str, rows: list[_Row], header: int | None) -> Layout:
    if header is None:
        return Layout(separator, [], rows[0][0] - 1 if rows else 0)
    skip, names = rows[header]
    if header + 1 < len(rows) and _is_units(rows[header + 1][1]):
        return Layout(separator, names, *rows[header + 1])
    return Layout(separator, names, skip)
