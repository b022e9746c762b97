"""Excel's .xlsx sheets as lines of CSV, one for each row, so that they read as their CSV would.

Formulas give their saved values, and are empty if none was saved. Bare day numbers of a 1904 workbook read four years
early.
"""

import contextlib
import csv
import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import IO, Any

import openpyxl

from daemon.errors import UserError

# A full sheet of three columns is about 130 MB.
MAX_BYTES = 200_000_000
_MAX_ROWS = 1_048_576  # Excel's own limit
_NOT_XLSX = {
    "xl/workbook.bin": "is a binary workbook; save it as .xlsx or CSV",
    "content.xml": "is an OpenDocument file; save it as .xlsx or CSV",
}


@contextlib.contextmanager
def open_sheets(file: IO[bytes], path: Path) -> Iterator[tuple[dict[str, Iterator[str]], list[str]]]:
    """Each sheet's lines by its name, and the names of those that are not hidden."""
    too_large = UserError(f"{path} is over {MAX_BYTES:,} bytes when unpacked; save the sheet as CSV")
    if not file.seekable():
        file = io.BytesIO(content := file.read(MAX_BYTES + 1))
        if len(content) > MAX_BYTES:
            raise too_large
    with _damage_refused(path):
        sizes = {member.filename: member.file_size for member in zipfile.ZipFile(file).infolist()}
        for member, reason in _NOT_XLSX.items():
            if member in sizes:
                raise UserError(f"{path} {reason}")
        if not any(name.startswith("xl/") for name in sizes):
            raise UserError(f"{path} is a zip archive, not a workbook; unpack the table from it")
        if sum(sizes.values()) > MAX_BYTES:
            raise too_large
        # It warns of styles and other features that it drops, none of which changes a value.
        warnings.filterwarnings("ignore", module="openpyxl")
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    with contextlib.closing(book):
        visible = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
        yield {sheet.title: _lines(sheet, path) for sheet in book.worksheets}, visible


@contextlib.contextmanager
def _damage_refused(path: Path) -> Iterator[None]:
    try:
        yield
    except UserError:
        raise
    except Exception:  # openpyxl passes on whatever its zip, XML and number parsers raise.
        raise UserError(f"{path} is a damaged or unfinished workbook; save it again, or as CSV") from None


class _Echo:
    def write(self, line: str) -> str:
        return line


def _lines(sheet: Any, path: Path) -> Iterator[str]:
    writer = csv.writer(_Echo(), lineterminator="\n")
    with _damage_refused(path):
        # Some programs state a size that is too small, which would silently drop rows.
        sheet.reset_dimensions()
        width = 0
        for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
            if number > _MAX_ROWS:
                raise UserError(f"{path} has more than {_MAX_ROWS:,} rows in a sheet; save it as CSV")
            cells = [_text(value) for value in row]
            while cells and not cells[-1]:
                cells.pop()
            # A row ends at its last filled cell, but a CSV's rows are all as wide.
            width = max(width, len(cells))
            yield writer.writerow(cells + [""] * (width - len(cells))) if cells else "\n"


def _text(value: object) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else " ".join(str(value).splitlines())
