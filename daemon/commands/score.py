"""`lidwatch score`: labelled recordings, replayed and compared with their labels."""

import argparse
import contextlib
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import track

from alerts.messages import to_json
from daemon import options
from daemon.errors import UserError
from daemon.recordings.batch.workers import add_jobs
from daemon.recordings.flags import add_file_flags, file_options_of
from daemon.scoring.labels import read_labels
from daemon.scoring.recordings import replayed, scored, totals
from daemon.tables.reader import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "labels",
        type=Path,
        metavar="LABELS",
        help="a table with the columns file and closures, such as: trip.mp4,12.5-16;80-82.4 (seconds)",
    )
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    add_jobs(parser)
    options.add_config(parser)
    add_file_flags(parser)


def run(args: argparse.Namespace) -> int:
    config, how = options.config_or_defaults(args), file_options_of(args)
    recordings, console = read_labels(args.labels, how.sheet), Console(stderr=True)
    with contextlib.closing(replayed(recordings, config, args.jobs, how._replace(sheet=None))) as replays:
        shown = track(
            replays, "Scoring", len(recordings), console=console, transient=True, disable=not console.is_terminal
        )
        result = totals([scored(labels, replay) for labels, replay in zip(recordings, shown, strict=True)])
    print(to_json(result) if args.json else "\n".join(_lines(result)))
    if errors := [each["error"] for each in result["files"] if "error" in each]:
        raise UserError(f"{len(errors)} of {len(recordings)} could not be scored: {printable(errors[0])}")
    return 0


def _lines(result: dict[str, Any]) -> list[str]:
    lines = []
    for each in result["files"]:
        said = [f" at {fault['t']:.1f} s: {fault['text']}" for fault in each["faults"]]
        said += [f": {each[key]}" for key in ("notes", "error") if each.get(key)]
        lines += [printable(each["file"] + words) for words in said]
    return [
        *lines,
        *[""] * bool(lines),
        f"Recordings            {len(result['files'])}",
        f"Closures caught       {result['caught']} of {result['closures']}",
        f"False closure alarms  {result['false_alarms']} in {result['awake_s'] / 60:.1f} awake minutes",
    ]
