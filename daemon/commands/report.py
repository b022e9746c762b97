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
from daemon.recordings.flags import FileOptions, add_file_flags, file_options_of
from daemon.store import names
from daemon.store.reader import StoreReader, drive_numbered
from daemon.tables.reader import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    which = parser.add_mutually_exclusive_group()
    which.add_argument("file", type=Path, nargs="?", metavar="FILE", help="a video or eye trace, in place of a drive")
    which.add_argument("--drive", type=int, metavar="N", help="a stored drive's number (default: the latest)")
    parser.add_argument(
        "--output", type=Path, default=Path("drive.html"), metavar="F", help="the page to write (default: drive.html)"
    )
    options.add_config(parser)
    options.add_state_dir(parser)
    options.add_vehicle_log(parser)
    add_file_flags(parser)


def run(args: argparse.Namespace) -> int:
    if args.vehicle_log and not args.file:
        raise UserError("--vehicle-log goes with a video or an eye trace; give that FILE too")
    how = file_options_of(args)
    if not args.file:
        how.refuse_all_but((), "a stored drive")
    output: Path = args.output
    # Before the work, as a video can take minutes.
    _check_output(output)
    if args.file:
        page = _page_of_file(args.file, options.config_or_defaults(args), args.vehicle_log, how)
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

    store = StoreReader(state_dir)
    drives = store.drives()
    if not drives:
        raise UserError(f"no drives are stored in {state_dir}; record one with 'lidwatch run', or check --state-dir")
    chosen = drives[-1] if number is None else drive_numbered(drives, number)
    driver = names.corrections(state_dir, config.driver, misread).get(chosen.driver, chosen.driver)
    return render_stored(store, dataclasses.replace(chosen, driver=driver), config.dashboard.speed_unit)


def _page_of_file(path: Path, config: Config, vehicle_log: Path | None, how: FileOptions) -> bytes:
    from rich.console import Console

    from alerts.report.drive import Drive
    from alerts.report.page import render
    from daemon.recordings.progress import replay_with_progress

    stated_s: list[float | None] = []
    drive = Drive.of(replay_with_progress(path, config, vehicle_log, how, Console(stderr=True), stated_s.append))
    drive.stated_s = stated_s[0]
    facts = ["Replayed from a recording", *([f"Vehicle log: {printable(vehicle_log.name)}"] if vehicle_log else [])]
    title = printable(path.name)
    return render(drive, title, facts, config.dashboard.speed_unit, headway_limit_s=config.vehicle.headway.limit_s)


def _check_output(output: Path) -> None:
    if os.path.isdir(output):
        raise UserError(f"{output} is a folder; give a file's name, such as --output {output / 'drive.html'}")
    if os.path.isfile(output) and output.stat().st_size and output.suffix.lower() not in (".html", ".htm"):
        raise UserError(f"{output} exists and is not a web page, so it is left alone; give a name that ends in .html")
    if not os.path.exists(output) and not os.access(output.parent, os.W_OK):
        raise UserError(f"cannot write {output}: its folder is missing or not writable; choose another --output")
