"""Rows of numbers, dates and text from a CSV file, workbook or pipe, in flat memory. See docs/files.md.

with open_table(path, [("date", "timestamp"), "headway"]) as table:
    columns = [table.dates("date", "timestamp"), table.numbers("headway")]
    if table.has("driver"):
        columns.append(table.texts("driver"))
    for line, when, headway, *driver in table.rows(*columns):
        if headway is not None and headway < 0:
            raise table.error(line, f"the headway {headway} is negative; fix the row")
"""

import contextlib
import csv
import difflib
import itertools
import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from daemon.errors import UserError
from daemon.tables.columns import BadCell, Column, Numbers, Texts, is_number, tidy
from daemon.tables.dates import Dates
from daemon.tables.layout import HeaderTest, find_layout, is_filler, key
from daemon.tables.lines import ZIP, open_bytes, open_lines, start_of

log = logging.getLogger(__name__)

_HEAD_LINES = 100
_BATCH_ROWS = 2000
_TOTALS = {"total", "totals", "grand total", "sum", "average", "mean"}

# Line numbers, and the cells of those lines.
_Batch = tuple[list[int], list[list[str]]]


@contextlib.contextmanager
def open_table(
    path: Path | str,
    required: Sequence[str | Sequence[str]] = (),
    *,
    is_header: HeaderTest | None = None,
    sheet: str | None = None,
) -> Iterator["Table"]:
    """Open a table that has the `required` columns, each a name or a tuple of names for the same thing.

    Where names cannot be listed, `is_header` tells their row. `sheet` is a workbook's, by name or number from 1.
    """
    path = Path(path)
    groups = [(names,) if isinstance(names, str) else names for names in required]

    def has_required(cells: Sequence[str]) -> bool:
        return all(set(map(key, cells)).intersection(map(key, group)) for group in groups)

    # A lone name matches under any separator, and so does a line of export details.
    is_header = is_header or (has_required if len(groups) > 1 else None)
    with contextlib.ExitStack() as stack:
        file = stack.enter_context(open_bytes(path))
        if start_of(file, path) == ZIP:
            # Imported here, so that a CSV file does not wait for openpyxl.
            from daemon.tables.workbooks import open_sheets

            sheets, visible = stack.enter_context(open_sheets(file, path))
            names = visible if sheet is None else [_named_sheet(path, list(sheets), sheet)]
            table = _only_table(path, {name: sheets[name] for name in names}, is_header)
        elif sheet is not None:
            raise UserError(f"{path} is not a workbook; leave out --sheet")
        else:
            table = Table(path, stack.enter_context(open_lines(file, path)), is_header)
        for group in groups:
            table.index(*group)
        if table.empty:
            raise UserError(f"{path} has no rows of data; export it again")
        yield table


def _named_sheet(path: Path, names: list[str], wanted: str) -> str:
    by_number = {str(number): name for number, name in enumerate(names, 1)}
    if name := next((name for name in names if name.casefold() == wanted.casefold()), by_number.get(wanted)):
        return name
    raise UserError(f"{path} has no sheet {shown(wanted)}; give --sheet one of {listed(names)}")


def _only_table(path: Path, sheets: dict[str, Iterator[str]], is_header: HeaderTest | None) -> "Table":
    """Sheets of notes are passed over. Taking one of several that fit would lose the others without a word."""
    tables = {}
    for name, lines in sheets.items():
        head = list(itertools.islice(lines, _HEAD_LINES))
        if "".join(head).strip():
            tables[name] = Table(path, itertools.chain(head, lines), is_header, ",")
    if not tables:
        raise UserError(f"{path} is empty; check the sheet, and that its formulas were worked out before it was saved")
    fitting = [name for name, table in tables.items() if is_header and is_header(table.names) and not table.empty]
    fitting = fitting or [name for name, table in tables.items() if table.holds_numbers()] or [next(iter(tables))]
    if len(fitting) > 1:
        raise UserError(f"{path} has tables on the sheets {listed(fitting)}; choose one with --sheet")
    return tables[fitting[0]]


class Table:
    """A table whose rows can be read once. Names match whatever their case; every fault is a UserError."""

    def __init__(
        self, path: Path, lines: Iterator[str], is_header: HeaderTest | None, separator: str | None = None
    ) -> None:
        self.path = path
        head = list(itertools.islice(lines, _HEAD_LINES))
        if not "".join(head).strip():
            raise UserError(f"{path} is empty; export it again")
        if "".join(head).lstrip().startswith(("{", "[{", "<?xml", "<!", "<html")):
            raise UserError(f"{path} holds JSON or markup, not a table; export it as CSV")
        self._layout = find_layout(head, is_header, separator)
        self._batches = self._read_batches(itertools.chain(head[self._layout.skip :], lines))
        self._width = len(self._layout.names)
        self._first = next(self._batches, ([], []))
        self._width = self._width or max(map(len, self._first[1]), default=0)
        # A table with no header has its columns named by position.
        self.names = self._layout.names or [str(position + 1) for position in range(self._width)]
        self.has_header, self.empty = bool(self._layout.names), not self._first[0]

    def holds_numbers(self) -> bool:
        return any(sum(map(is_number, self.preview(index))) > 1 for index in range(self._width))

    def unit(self, index: int) -> str:
        """What a row of units under the header says of a column."""
        return "".join(self._layout.units[index : index + 1])

    def has(self, *names: str) -> bool:
        return not set(map(key, names)).isdisjoint(map(key, self.names))

    def numbers(self, *names: str) -> Column:
        """The first of these columns that exists, as finite floats."""
        return self.numbers_at(self.index(*names))

    def numbers_at(self, index: int, also_missing: Sequence[str] = ()) -> Column:
        return Numbers(index, self._layout.separator, also_missing)

    def dates(self, *names: str, day_first: bool | None = None) -> Column:
        """As naive datetimes. `day_first` settles 01/02/2024; without it some row must, or the file is refused."""
        return Dates(self.index(*names), day_first)

    def texts(self, *names: str) -> Column:
        return Texts(self.index(*names))

    def preview(self, index: int) -> list[str]:
        """A column's first cells, as text."""
        return [tidy(cells[index]) for cells in self._first[1] if index < len(cells)]

    def error(self, line: int, cause_and_cure: str) -> UserError:
        return UserError(f"{self.path}, line {line}: {cause_and_cure}")

    def rows(self, *columns: Column, max_rows: int | None = None) -> Iterator[tuple[Any, ...]]:
        """Each row's line number, then its value in each column. An empty cell is None."""
        held: list[tuple[list[int], list[list[str]]]] = []
        count = 0
        for lines, rows in itertools.chain([self._first], self._batches):
            count += len(lines)
            if max_rows is not None and count > max_rows:
                raise UserError(f"{self.path} has more than {max_rows:,} rows; split it, or give a part of it")
            self._square(lines, rows)
            cells = [[row[column.index] for row in rows] for column in columns]
            held.append((lines, cells))
            settled = [column.study(each) for column, each in zip(columns, cells, strict=True)]
            while held and all(settled):
                yield from self._convert(columns, *held.pop(0))
        for lines, cells in held:
            yield from self._convert(columns, lines, cells)

    def index(self, *names: str) -> int:
        """The position of the first of these columns that exists."""
        keys = [key(name) for name in self.names]
        for name in names:
            if keys.count(key(name)) > 1:
                raise UserError(f"{self.path} has two columns named '{name}'; rename or remove one")
            if key(name) in keys:
                return keys.index(key(name))
        wanted = " or ".join(f"'{name}'" for name in names)
        if not self._layout.names:
            raise UserError(f"{self.path} has no header, so no column {wanted}; add a first line of column names")
        near = difflib.get_close_matches(key(names[0]), keys, n=1)
        cure = f"is it {shown(self.names[keys.index(near[0])])}?" if near else "check the name and the header"
        raise UserError(f"{self.path} has no column {wanted}, only {listed(self.names)}; {cure}")

    def chosen(self, column: str) -> int:
        """The position of a column that the user gave by name, or by number from 1."""
        if self.has(column) or not (column.isascii() and column.isdigit()):
            return self.index(column)
        if len(column) > 6 or not 1 <= int(column) <= self._width:
            raise UserError(f"{self.path} has no column {column}; give a name, or a number from 1 to {self._width}")
        return int(column) - 1

    def _read_batches(self, lines: Iterator[str]) -> Iterator[_Batch]:
        last_line = ""
        reader = csv.reader(
            (last_line := line for line in lines), delimiter=self._layout.separator, skipinitialspace=True
        )
        skip = self._layout.skip
        numbers: list[int] = []
        rows: list[list[str]] = []
        try:
            for cells in reader:
                # A row that begins with a digit, as nearly all do, needs no closer look.
                if not (cells and cells[0][:1].isdigit()) and is_filler(cells):
                    continue
                if len(rows) == _BATCH_ROWS:
                    self._check_quotes(numbers, rows)
                    yield numbers, rows
                    numbers, rows = [], []
                numbers.append(skip + reader.line_num)
                rows.append(cells)
        except csv.Error:
            raise self.error(numbers[-1] + 1 if numbers else skip + 1, "a quote is never closed; fix it") from None
        self._check_quotes(numbers, rows)
        if rows and not last_line.endswith("\n") and len(rows[-1]) < self._width and numbers[-1] > skip + 1:
            log.warning("%s, line %d is cut off, as by a loss of power, and is left out.", self.path, numbers[-1])
            del numbers[-1], rows[-1]
        if rows and key(next(cell for cell in rows[-1] if cell.strip())).rstrip(":") in _TOTALS:
            del numbers[-1], rows[-1]
        if rows:
            yield numbers, rows

    def _check_quotes(self, lines: list[int], rows: list[list[str]]) -> None:
        """A note may span lines. A stray quote also does, and would swallow whole rows without a word."""
        if lines and (lines[-1] - lines[0] >= len(lines) or "\n" in "".join(rows[0])):
            for line, cells in zip(lines, rows, strict=True):
                for cell in cells:
                    _, *later = cell.rstrip("\n").split("\n")
                    if later and all(part.count(self._layout.separator) >= max(1, self._width - 1) for part in later):
                        raise self.error(line - len(later), "a quote is never closed; fix it")

    def _square(self, lines: list[int], rows: list[list[str]]) -> None:
        if set(map(len, rows)) == {self._width}:
            return
        for line, cells in zip(lines, rows, strict=True):
            if "".join(cells[self._width :]).strip():
                cure = "fix the row; decimal commas need semicolons between the columns"
                raise self.error(line, f"{len(cells)} cells stand under {self._width} column names; {cure}")
            if self._layout.separator == " " and 1 < len(list(filter(None, cells))) < self._width:
                raise self.error(line, "spaces do not show which cell is empty; write NaN in it")
            if len(cells) == 1 < self._width and any(other in cells[0] for other in ";\t"):
                raise self.error(line, "the separator is not the header's; use one separator throughout")
            cells.extend([""] * (self._width - len(cells)))

    def _convert(self, columns: Sequence[Column], lines: list[int], cells: list[list[str]]) -> Iterator[Any]:
        values = []
        for column, each in zip(columns, cells, strict=True):
            try:
                values.append(column.read(each))
            except BadCell as bad:
                where = f"{shown(tidy(each[bad.position]))} in column {shown(self.names[column.index])}"
                raise self.error(lines[bad.position], f"{where} {bad.reason}") from None
        return zip(lines, *values, strict=True)


def listed(names: Sequence[str]) -> str:
    return ", ".join(shown(name) for name in names[:12] if name)


def shown(text: str) -> str:
    """Quoted, short, and with control characters escaped so that they cannot drive the terminal."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def printable(name: str | None) -> str:
    """With control characters, and a file name's bytes that are not UTF-8, escaped."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in name or "")
