"""Bytes to lines of text: compression, encodings, line ends, and files that are not text at all."""

import codecs
import contextlib
import gzip
import io
import itertools
import zlib
from collections.abc import Iterator
from pathlib import Path

from daemon.errors import UserError

STANDARD_INPUT = Path("-")
GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"
MAX_LINE_CHARS = 100_000
_BLOCK_CHARS = 65_536
_NOT_TEXT = {
    ZIP: "holds a workbook or a zip archive; unpack it with gunzip",
    b"\xd0\xcf\x11\xe0": "is an old .xls workbook, or has a password; save it as a plain .xlsx or CSV",
    GZIP: "is compressed twice; unpack it with gunzip",
    b"\xfd7zX": "is compressed; unpack it with unxz",
    b"\x28\xb5\x2f\xfd": "is compressed; unpack it with unzstd",
    b"BZh9": "is compressed; unpack it with bunzip2",
    b"%PDF": "is a PDF; export the table as CSV",
}


def open_bytes(path: Path) -> io.BufferedReader:
    try:
        return open(0, "rb", closefd=False) if path == STANDARD_INPUT else open(path, "rb")
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}; check the path") from None


def start_of(file: io.BufferedReader | gzip.GzipFile, path: Path) -> bytes:
    """The first bytes, left in place."""
    with _damage_refused(path):
        return file.peek(4)[:4]


@contextlib.contextmanager
def open_lines(file: io.BufferedReader, path: Path) -> Iterator[Iterator[str]]:
    """The lines of a file or pipe, read once. Bytes that are not UTF-8 are kept for `from_code_page`."""
    plain = gzip.GzipFile(fileobj=file) if start_of(file, path).startswith(GZIP) else file
    start = start_of(plain, path)
    for magic, reason in _NOT_TEXT.items():
        if start.startswith(magic):
            raise UserError(f"{path} {reason}")
    with io.TextIOWrapper(plain, _encoding(start), errors="surrogateescape") as text:
        yield itertools.chain.from_iterable(_blocks(text, path))


@contextlib.contextmanager
def _damage_refused(path: Path) -> Iterator[None]:
    try:
        yield
    except UnicodeError:
        raise UserError(f"{path} is cut short or is not text; save it again as UTF-8 CSV") from None
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise UserError(f"{path} is compressed, and is cut short or damaged; copy it again") from None
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}; check the disk") from None


def _encoding(start: bytes) -> str:
    if start in (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # With no mark, UTF-16 still shows: every other byte of Latin text is zero.
    zeros = tuple(byte == 0 for byte in start)
    if zeros == (False, True) * 2:
        return "utf-16-le"
    return "utf-16-be" if zeros == (True, False) * 2 else "utf-8-sig"


def _blocks(text: io.TextIOWrapper, path: Path) -> Iterator[io.StringIO]:
    """Whole lines, many at a time, so that the checks cost nothing for each line."""
    lines = 0
    while True:
        with _damage_refused(path):
            block, rest = text.read(_BLOCK_CHARS), text.readline(MAX_LINE_CHARS)
        if not block:
            return
        block += rest
        if "\0" in block:
            line = lines + block.count("\n", 0, block.index("\0")) + 1
            raise UserError(f"{path}, line {line}: this is binary data, not CSV text; check the path or fix the line")
        lines += block.count("\n")
        if len(rest) == MAX_LINE_CHARS:
            raise UserError(f"{path}, line {lines + 1} is over {MAX_LINE_CHARS:,} characters; give one row to a line")
        yield io.StringIO(block)


def from_code_page(cell: str) -> str:
    """The cell itself if it was UTF-8, else its bytes read as Windows-1252, the commonest legacy code page."""
    try:
        cell.encode()
    except UnicodeEncodeError:
        raw = cell.encode(errors="surrogateescape")
        # Escapes for the five unassigned bytes keep different names different.
        return raw.decode("cp1252", errors="backslashreplace")
    return cell
