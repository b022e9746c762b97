"""`lidwatch report`: a stored drive, a video or an eye trace as one web page."""

import argparse
import dataclasses
import os
from pathlib import Path

from daemon import options
from daemon.config import Config
from daemon.config.startup import Startup
from daemon.errors import UserError
from daemon.plots.files import write_whole
from daemon.recordings.flags import FileOptions, add_card_flags, add_file_flags, card_options_of, file_options_of
from daemon.store import names
from daemon.store.reader import drive_numbered
from daemon.tables.reader import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        type=Path,
        nargs="*",
        metavar="FILE",
        help="a video, a dashcam's videos or folder, or an eye trace, in place of a stored drive",
    )
    parser.add_argument(
        "--drive",
        type=int,
        metavar="N",
        help="a stored drive's number (default: the latest), or one of a dashcam folder's drives",
    )
    parser.add_argument(
        "--output", type=Path, default=Path("drive.html"), metavar="F", help="the page to write (default: drive.html)"
    )
    options.add_config(parser)
    options.add_state_dir(parser)
    options.add_vehicle_log(parser)
    options.add_log_offset(parser)
    add_card_flags(parser, drive=False)
    add_file_flags(parser)


def run(args: argparse.Namespace) -> int:
    if (args.vehicle_log or args.log_offset is not None) and not args.files:
        raise UserError("--vehicle-log goes with a video or an eye trace; give that FILE too")
    how = file_options_of(args)
    if not args.files:
        how.refuse_all_but((), "a stored drive")
        card_options_of(args)._replace(drive=None).refuse_for("none is given")
    output: Path = args.output
    # Before the work, as a video can take minutes.
    _check_output(output)
    if args.files:
        page = _page_of_files(args, options.config_or_defaults(args), how)
    else:
        startup = Startup(options.config_path_of(args))
        config = startup.config
        page = _page_of_drive(options.state_dir_of(args, config), args.drive, config, startup.misread_driver)
    write_whole(output, page, "--output")
    if output.is_file():
        print(f"Wrote {output}".encode(errors="replace").decode())
    return 0


def _page_of_drive(state_dir: Path, number: int | None, config: Config, misread: str | None) -> bytes:
    from alerts.report.page import render_stored
    from daemon.incidents.stored import ReportStore

    store = ReportStore(state_dir)
    drives = store.drives()
    if not drives:
        raise UserError(f"no drives are stored in {state_dir}; record one with 'lidwatch run', or check --state-dir")
    chosen = drives[-1] if number is None else drive_numbered(drives, number)
    driver = names.corrections(state_dir, config.driver, misread).get(chosen.driver, chosen.driver)
    return render_stored(store, dataclasses.replace(chosen, driver=driver), config.dashboard.speed_unit)


def _page_of_files(args: argparse.Namespace, config: Config, how: FileOptions) -> bytes:
    from rich.console import Console

    from alerts.report import words
    from alerts.report.drive import Drive
    from alerts.report.page import render
    from daemon.recordings.excerpts import Excerpts
    from daemon.recordings.progress import with_progress
    from daemon.recordings.replaying import Replay, recording_of

    recording, vehicle_log = recording_of(args.files, config, how, card_options_of(args)), args.vehicle_log
    replay = Replay(recording, config, vehicle_log, how, None, args.log_offset, excerpts := Excerpts())
    drive = Drive.of(with_progress(replay, Console(stderr=True)))
    drive.flaws, files = replay.flaws, len(recording.segments)
    drive.notes, drive.unread = list(recording.notes), recording.unread
    # In one video, the time from its start is what finds a moment. Among many, the time in their names does.
    drive.started = drive.started or (recording.started if files > 1 else None)
    facts = [words.date(drive.started.isoformat())] if drive.started else []
    facts += [f"Replayed from {files:,} files" if files > 1 else "Replayed from a recording"]
    facts += [f"Vehicle log: {printable(vehicle_log.name)}"] if vehicle_log else []
    unit, limit_s = config.dashboard.speed_unit, config.vehicle.headway.limit_s
    return render(drive, recording.name, facts, unit, headway_limit_s=limit_s, excerpts=(excerpts, None))


def _check_output(output: Path) -> None:
    if os.path.isdir(output):
        raise UserError(f"{output} is a folder; give a file's name, such as --output {output / 'drive.html'}")
    if os.path.isfile(output) and output.stat().st_size and output.suffix.lower() not in (".html", ".htm"):
        raise UserError(f"{output} exists and is not a web page, so it is left alone; give a name that ends in .html")
    if not os.path.exists(output) and not os.access(output.parent, os.W_OK):
        raise UserError(f"cannot write {output}: its folder is missing or not writable; choose another --output")
