"""`lidwatch batch`: many recordings, as a CSV table with one row for each."""

import argparse
import contextlib
import functools
import itertools
import logging
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from alerts.report.cells import csv_lines
from daemon import options
from daemon.config import Config
from daemon.errors import UserError
from daemon.recordings.batch.rows import COLUMNS, Row, batch_figures, failed_row, row_of, unread_row
from daemon.recordings.batch.workers import add_jobs, rows_in_order
from daemon.recordings.dashcam.folders import files_in
from daemon.recordings.dashcam.segments import Recording
from daemon.recordings.files import TRACE_SUFFIXES, VIDEO_SUFFIXES
from daemon.recordings.flags import (
    TRACE_FLAGS,
    VIDEO_FLAGS,
    CardOptions,
    FileOptions,
    add_card_flags,
    add_file_flags,
    card_options_of,
    file_options_of,
)
from daemon.recordings.traces import is_another_table
from daemon.tables.printing import begin_csv

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", type=Path, nargs="+", metavar="FILE", help="videos, eye traces, or folders of them")
    parser.add_argument(
        "--by-drive",
        action="store_true",
        help="join a dashcam's videos, with a row for each drive; give each vehicle's folder separately",
    )
    add_jobs(parser)
    options.add_config(parser)
    add_card_flags(parser, drive=False)
    add_file_flags(parser)


def run(args: argparse.Namespace) -> int:
    config, how = options.config_or_defaults(args), file_options_of(args)
    if args.by_drive:
        recordings, others = _drives(args.files, config, how, card_options_of(args))
    else:
        card_options_of(args).refuse_for("--by-drive is not given")
        recordings, others = _files(args.files, how)
    refused, unread = [row for row in others if "error" in row], [row for row in others if "error" not in row]
    total = len(others) + len(recordings)
    work = functools.partial(row_of, config=config, how=how, figures=batch_figures)
    begin_csv(COLUMNS, line_buffering=True)
    console, failed = Console(stderr=True), 0
    # On a terminal, the rows themselves show the progress.
    hidden = sys.stdout.isatty() or not console.is_terminal
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with (
        contextlib.closing(rows_in_order(recordings, work, args.jobs)) as rows,
        Progress(*columns, console=console, transient=True, redirect_stdout=False, disable=hidden) as progress,
    ):
        for row in progress.track(itertools.chain(refused, rows, unread), total, description="Analysing"):
            sys.stdout.write(csv_lines([[row.get(column) for column in COLUMNS]]))
            failed += "error" in row
    if failed:
        log.warning("%d of %d could not be analysed. The column 'error' says why.", failed, total)
    return 1 if failed else 0


def _files(paths: Sequence[Path], how: FileOptions) -> tuple[list[Recording], list[Row]]:
    """A folder may hold other tables, such as labels. Each gets a row that says so."""
    files = [path for path in files_in(paths, TRACE_SUFFIXES | VIDEO_SUFFIXES) if not _is_the_output(path)]
    tables = (path for path in set(files).difference(paths) if path.suffix.lower() in TRACE_SUFFIXES)
    others = {path for path in tables if is_another_table(path, how)}
    files = [path for path in files if path not in others]
    if not files:
        raise UserError(f"there is no video or eye trace in {paths[0]}; name a file that has an unusual suffix")
    suffixes = {path.suffix.lower() for path in files}
    if suffixes <= VIDEO_SUFFIXES:
        how.refuse_all_but(VIDEO_FLAGS, "a video")
    elif suffixes <= TRACE_SUFFIXES:
        how.refuse_all_but(TRACE_FLAGS, "an eye trace")
    rows = [unread_row({path: "it is no eye trace"}) for path in sorted(others)]
    return [Recording.of_file(path) for path in files], rows


def _drives(
    paths: Sequence[Path], config: Config, how: FileOptions, choice: CardOptions
) -> tuple[list[Recording], list[Row]]:
    """Each folder is one dashcam's, and so are all the named files. One that cannot be put in order gets a row."""
    # Imported here, so that this process does not hold OpenCV for nothing.
    from daemon.recordings.dashcam.ordering import read_card

    how.refuse_all_but(VIDEO_FLAGS, "a video")
    named = [path for path in paths if not os.path.isdir(path)]
    cards = [[path] for path in paths if os.path.isdir(path)] + ([named] if named else [])
    drives: list[Recording] = []
    refused = []
    for card in cards:
        try:
            found = read_card(card, config, how, choice)
        except UserError as error:
            refused.append(failed_row(Recording.of_file(card[0]), str(error)))
            continue
        drives += [*found.drives, *map(Recording.of_file, found.left_out)]
        refused += [unread_row(found.passed_over)] if found.passed_over else []
    return drives, refused


def _is_the_output(path: Path) -> bool:
    """The shell has made it already, if the table is sent into the folder."""
    try:
        return path.is_file() and os.path.samestat(path.stat(), os.fstat(sys.stdout.fileno()))
    except (OSError, ValueError):
        return False
