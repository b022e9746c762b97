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
from daemon.recordings.batch.rows import COLUMNS, Row, batch_figures, failed_row, row_of
from daemon.recordings.batch.workers import add_jobs, rows_in_order
from daemon.recordings.dashcam.folders import files_in
from daemon.recordings.dashcam.segments import Recording
from daemon.recordings.files import TRACE_SUFFIXES, VIDEO_SUFFIXES
from daemon.recordings.flags import TRACE_FLAGS, VIDEO_FLAGS, FileOptions, add_file_flags, file_options_of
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
    add_file_flags(parser)


def run(args: argparse.Namespace) -> int:
    config, how = options.config_or_defaults(args), file_options_of(args)
    recordings, refused = _drives(args.files, config, how) if args.by_drive else (_files(args.files, how), [])
    total = len(refused) + len(recordings)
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
        for row in progress.track(itertools.chain(refused, rows), total, description="Analysing"):
            sys.stdout.write(csv_lines([[row.get(column) for column in COLUMNS]]))
            failed += "error" in row
    if failed:
        log.warning("%d of %d could not be analysed. The column 'error' says why.", failed, total)
    return 1 if failed else 0


def _files(paths: Sequence[Path], how: FileOptions) -> list[Recording]:
    files = [path for path in files_in(paths, TRACE_SUFFIXES | VIDEO_SUFFIXES) if not _is_the_output(path)]
    if not files:
        raise UserError(f"there is no video or eye trace in {paths[0]}; name a file that has an unusual suffix")
    suffixes = {path.suffix.lower() for path in files}
    if suffixes <= VIDEO_SUFFIXES:
        how.refuse_all_but(VIDEO_FLAGS, "a video")
    elif suffixes <= TRACE_SUFFIXES:
        how.refuse_all_but(TRACE_FLAGS, "an eye trace")
    return [Recording.of_file(path) for path in files]


def _drives(paths: Sequence[Path], config: Config, how: FileOptions) -> tuple[list[Recording], list[Row]]:
    """Each folder is one dashcam's, and so are all the named files. One that cannot be put in order gets a row."""
    # Imported here, so that this process does not hold OpenCV for nothing.
    from daemon.recordings.dashcam.ordering import drives_in, in_order

    how.refuse_all_but(VIDEO_FLAGS, "a video")
    named = [path for path in paths if not os.path.isdir(path)]
    cards = [[path] for path in paths if os.path.isdir(path)] + ([named] if named else [])
    drives: list[Recording] = []
    refused = []
    for card in cards:
        try:
            whole = in_order(card, config, how)
        except UserError as error:
            refused.append(failed_row(Recording.of_file(card[0]), str(error)))
            continue
        drives += drives_in(whole, config)
        drives += map(Recording.of_file, whole.left_out)
    return drives, refused


def _is_the_output(path: Path) -> bool:
    """The shell has made it already, if the table is sent into the folder."""
    try:
        return path.is_file() and os.path.samestat(path.stat(), os.fstat(sys.stdout.fileno()))
    except (OSError, ValueError):
        return False
