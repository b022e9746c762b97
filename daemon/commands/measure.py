"""`lidwatch measure`: a recording's measurements as CSV."""

import argparse
import itertools
import sys

from rich.console import Console
from rich.progress import Progress

from daemon import options
from daemon.commands.replay import add_files
from daemon.measuring import Measurement
from daemon.recordings.flags import add_card_flags, add_file_flags, card_options_of, file_options_of
from daemon.recordings.replaying import recording_of
from daemon.tables.printing import begin_csv


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    parser.add_argument("--blinks", action="store_true", help="print a row for each blink, and not for each frame")
    options.add_config(parser)
    add_card_flags(parser)
    add_file_flags(parser)


def run(args: argparse.Namespace) -> int:
    config, how = options.config_or_defaults(args), file_options_of(args)
    measurement = Measurement(recording_of(args.files, config, how, card_options_of(args)), config, how, args.blinks)
    console, source = Console(stderr=True), measurement.source
    # On a terminal, the rows themselves show the progress.
    hidden = sys.stdout.isatty() or not console.is_terminal
    with Progress(console=console, transient=True, redirect_stdout=False, disable=hidden) as progress:
        task, rows = progress.add_task("Measuring", total=source.length_s), measurement.rows()
        source.on_progress = lambda t: progress.update(task, completed=t)
        # A file that is refused must not leave a header, which would pass for an empty table.
        first = list(itertools.islice(rows, 1))
        begin_csv(measurement.columns)
        for row in itertools.chain(first, rows):
            sys.stdout.write(",".join("" if value is None else str(value) for value in row) + "\n")
    return 0
