"""The flags that say how to read a recording, shared by `replay`, `report` and `run`."""

import argparse
import math
from collections.abc import Collection, Mapping
from typing import NamedTuple, NoReturn

from daemon.errors import UserError
from daemon.recordings.trace_names import UNITS, unit_named
from daemon.tables.flags import add_sheet


class FileOptions(NamedTuple):
    """Each is named as its flag. None leaves it to the file."""

    time_column: str | None = None
    ear_column: list[str] | None = None
    time_unit: str | None = None
    unseen: list[str] | None = None
    sheet: str | None = None
    fps: float | None = None
    stream: int | None = None
    eye_measure: str | None = None

    def refuse_all_but(self, allowed: Collection[str], source: str) -> None:
        """A flag that did nothing would leave the user believing that it had."""
        for name, value in self._asdict().items():
            if value is not None and name not in allowed:
                raise UserError(f"--{name.replace('_', '-')} does not apply to {source}; leave it out")


class CardOptions(NamedTuple):
    """Which of a dashcam's files to read. Each is named as its flag."""

    drive: int | None = None
    camera: list[str] | None = None
    parking: bool = False

    def refuse_for(self, source: str) -> None:
        if given := [name for name, value in self._asdict().items() if value is not None and value is not False]:
            raise UserError(f"--{given[0]} chooses among a dashcam's files, and {source}; leave it out")


NO_FLAGS, WHOLE_CARD = FileOptions(), CardOptions()
VIDEO_FLAGS = {"fps", "stream"}
TRACE_FLAGS = set(FileOptions._fields) - {"stream"}


def add_file_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("where a file does not say how to read it")
    group.add_argument("--fps", type=_rate, metavar="N", help="frames or rows a second, in place of the file's times")
    group.add_argument(
        "--stream", type=int, metavar="N", help="a video's stream, from 1 (default: the one with a face)"
    )
    group.add_argument("--time-column", metavar="C", help="a trace's column of times, by name or number from 1")
    group.add_argument(
        "--ear-column", action="append", metavar="C", help="its column of eye aspect ratios; give it twice for two eyes"
    )
    group.add_argument(
        "--eye-measure",
        choices=("ratio", "shut", "mm"),
        help="what that column holds: height over width, a score from 0 (open) to 1 (shut), or the lids' gap in mm",
    )
    group.add_argument("--time-unit", type=_unit, metavar="U", help=f"what its times count: {', '.join(UNITS)}")
    group.add_argument(
        "--unseen",
        action="append",
        metavar="V",
        help="an eye aspect ratio that means no face, such as 0; may be repeated",
    )
    add_sheet(group)


def add_card_flags(parser: argparse.ArgumentParser, drive: bool = True) -> None:
    group = parser.add_argument_group("for a dashcam's folder")
    if drive:
        group.add_argument("--drive", type=int, metavar="N", help="one drive; 'batch --by-drive' has the numbers")
    group.add_argument(
        "--camera",
        action="append",
        metavar="TEXT",
        help="read only files with this in their path, such as I.MP4; may be repeated",
    )
    group.add_argument("--parking", action="store_true", help="also read the files of parking mode, as driving")


def card_options_of(args: argparse.Namespace) -> CardOptions:
    return CardOptions(getattr(args, "drive", None), args.camera, args.parking)


class _Keywords(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UserError(message)


def options_of_keywords(keywords: Mapping[str, object], of_a_card: bool = True) -> tuple[FileOptions, CardOptions]:
    """Flags as Python gives them, checked as the command line would be. A list repeats its flag."""
    add_file_flags(parser := _Keywords(allow_abbrev=False, add_help=False))
    if of_a_card:
        add_card_flags(parser)
    words = [
        f"--{name.replace('_', '-')}{'' if each is True else f'={each}'}"
        for name, value in keywords.items()
        for each in (value if isinstance(value, list | tuple) else [value])
        if each is not None and each is not False
    ]
    args = parser.parse_args(words)
    return file_options_of(args), card_options_of(args) if of_a_card else WHOLE_CARD


def file_options_of(args: argparse.Namespace) -> FileOptions:
    return FileOptions(*(getattr(args, name) for name in FileOptions._fields))


def _rate(text: str) -> float:
    frames, _, seconds = text.replace(",", ".").partition("/")
    try:
        fps = float(frames) / float(seconds or 1)
    except (ValueError, ZeroDivisionError):
        fps = math.nan
    if not 1 <= fps <= 1000:
        raise argparse.ArgumentTypeError(f"{text!r} is not a rate from 1 to 1000, such as 25, 29.97 or 30000/1001")
    return fps


def _unit(text: str) -> str:
    if unit := unit_named(text):
        return unit
    raise argparse.ArgumentTypeError(f"{text!r} is none of {', '.join(UNITS)}")
