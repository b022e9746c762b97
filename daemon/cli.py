"""The `lidwatch` command. Only the chosen command's module is imported, so `--help` is instant."""

import argparse
import errno
import importlib
import logging
import os
import signal
import sys
from collections.abc import Sequence
from types import FrameType
from typing import NoReturn

from alerts.errors import EndpointError
from daemon.errors import UserError
from vision.errors import VisionError

COMMANDS = {
    "demo": "watch a simulated driver tire; needs no camera",
    "run": "monitor the driver and publish alerts",
    "replay": "analyse a video, a dashcam's folder, an eye trace or an incident",
    "measure": "print the eye aspect ratio and other measures of each frame or blink as CSV",
    "batch": "analyse many recordings, and print a row of CSV for each",
    "score": "check the alarms against recordings whose eye closures are labelled",
    "watch": "show a running monitor's messages in the terminal",
    "dashboard": "show a running monitor on a web page",
    "buzzer": "sound a running monitor's alerts on a buzzer or speaker",
    "mqtt": "forward alerts to a fleet's MQTT broker",
    "fleet": "store what a broker's vehicles send, and show them on a web page",
    "doctor": "check the config, camera and board",
    "install": "install or remove the systemd services",
    "report": "write a drive's report as one web page",
    "export": "print what is stored as CSV, or an incident to replay",
    "erase": "erase a driver's stored data",
    "forecast": "backtest the forecaster on a series",
    "headway": "look for a decline in daily following distance",
}
# For these, being told to stop is the normal end. For the rest it means that the work is unfinished.
_RUN_UNTIL_STOPPED = {"demo", "run", "watch", "dashboard", "buzzer", "mqtt", "fleet"}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UserError(f"{message}; see '{self.prog} --help'")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"lidwatch {version('lidwatch')}")
        parser.exit()


def _build_parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = _Parser(prog="lidwatch", description="A driver fatigue monitor. New here? Try 'lidwatch demo'.")
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        # Abbreviated flags would become part of the public surface, and block later flags.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == chosen:
            module = importlib.import_module(f"daemon.commands.{name}")
            module.add_arguments(command)
            command.set_defaults(run_command=module.run)
    return parser


def _interrupt(_signal: int, _frame: FrameType | None) -> None:
    raise KeyboardInterrupt


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code. SIGTERM reaches it as KeyboardInterrupt, as Ctrl-C does."""
    words = list(sys.argv[1:] if argv is None else argv)
    chosen = words[0] if words else None
    signal.signal(signal.SIGTERM, _interrupt)
    # The matrices are tiny: BLAS thread pools would only spin and take memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    try:
        parser = _build_parser(chosen)
        try:
            args = parser.parse_args(words)
            if chosen not in COMMANDS:
                parser.print_help()
                return 0
            return int(args.run_command(args))
        finally:
            sys.stdout.flush()
    except (UserError, VisionError, EndpointError) as error:
        print(f"lidwatch: {' '.join(str(error).splitlines())}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 0 if chosen in _RUN_UNTIL_STOPPED else 130
    except BrokenPipeError:
        # The reader left, as `| head` does.
        _drop_output()
        return 0
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        _drop_output()
        cause = f"cannot write {error.filename or 'the output'}: {error.strerror}"
        print(f"lidwatch: {cause}; free some space, or write to another disk", file=sys.stderr)
        return 2


def _drop_output() -> None:
    """Python would complain again when it flushes at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
