"""`lidwatch replay`: a recording at full speed."""

import argparse
import sys
from pathlib import Path

from alerts.messages import to_json
from daemon import options
from daemon.config import Config
from daemon.incidents.replaying import read_incident
from daemon.recordings.flags import add_card_flags, add_file_flags, card_options_of, file_options_of
from daemon.recordings.replaying import Replay, recording_of
from daemon.tables.reader import printable


def add_files(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        type=Path,
        nargs="+",
        metavar="FILE",
        help="a video, or a dashcam's videos or folder as one drive; an eye trace (CSV or .xlsx with t and ear, or - "
        "for a pipe); or an exported incident",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    parser.add_argument("--json", action="store_true", help="print each message as a line of JSON")
    parser.add_argument(
        "--annotate",
        type=Path,
        metavar="OUT",
        help="also write the video with the eyes and the alerts drawn on it: .mp4, or .gif for a short clip",
    )
    options.add_config(parser)
    options.add_vehicle_log(parser)
    options.add_log_offset(parser)
    add_card_flags(parser)
    add_file_flags(parser)


def run(args: argparse.Namespace) -> int:
    config, how = options.config_or_defaults(args), file_options_of(args)
    recording = recording_of(args.files, config, how, card_options_of(args))
    if args.config is None and read_incident(args.files[0]):
        # It is judged by its own timers, and not by those of the machine that it was sent to.
        config = Config(dashboard=config.dashboard)
    replay = Replay(recording, config, args.vehicle_log, how, args.annotate, args.log_offset)
    if args.json:
        sys.stdout.writelines(f"{to_json(message)}\n" for message in replay)
    else:
        _show(replay, config, args.annotate)
    return 0


def _show(replay: Replay, config: Config, annotate: Path | None) -> None:
    # Imported here, so that --json does not wait for them.
    from rich.console import Console

    from daemon.recordings.progress import with_progress
    from daemon.recordings.summary import Summary
    from daemon.terminal import clock, event_line

    console = Console(highlight=False, soft_wrap=True)
    summary = Summary(config.dashboard.speed_unit)
    for message in with_progress(replay, console):
        summary.add(message)
        if line := event_line(message):
            to_find = message["topic"] == "closure" or message.get("active")
            if to_find and (place := replay.where(message["start" if "start" in message else "t"])):
                line.append(f"  ({place[0]} at {clock(place[1])})", "dim")
            console.print(line)
    console.print(f"\n{replay.recording.name}", style="bold", markup=False, emoji=False)
    for name, value in summary.rows().items():
        console.print(f"  {name:8}{value}")
    if annotate:
        console.print(f"\nWrote {printable(str(annotate))}", markup=False, emoji=False)
