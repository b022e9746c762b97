"""`lidwatch install`: install, upgrade or remove the systemd services."""

import argparse
import os
from pathlib import Path

from daemon.errors import UserError
from daemon.install import hotspot, kiosk, steps
from daemon.install.target import Target


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--dry-run", action="store_true", help="print each change, and make none")
    parser.add_argument("--root", default="/", metavar="D", help="change the system under D, such as a mounted image")
    parser.add_argument("--kiosk", action="store_true", help="also show the dashboard full-screen from each boot")
    parser.add_argument(
        "--hotspot", action="store_true", help="also make a Wi-Fi for a phone, with a new password, and print QR codes"
    )
    parser.add_argument(
        "--uninstall",
        action="store_true",
        help="remove the services, or only the --kiosk or --hotspot; the config and the drives stay",
    )


def run(args: argparse.Namespace) -> int:
    if not args.root:
        # An unset variable in a script must not stand for some other folder.
        raise UserError("--root is empty; give the folder where the image is mounted")
    target = Target(Path(args.root), args.dry_run)
    if target.is_this_system and not target.dry_run and os.geteuid() != 0:
        raise UserError("changing the services needs root; run it with sudo, or look first with --dry-run")
    if os.path.exists(target.root) and not target.root.is_dir():
        raise UserError(f"{args.root} is not a folder; give --root the folder where the image is mounted")
    if not args.uninstall:
        return 0 if steps.install(target, args.kiosk, args.hotspot) else 1
    if args.kiosk:
        kiosk.remove(target)
    if args.hotspot:
        hotspot.remove(target)
    if not (args.kiosk or args.hotspot):
        steps.uninstall(target)
    return 0
