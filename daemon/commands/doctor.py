"""`lidwatch doctor`: check an installation, and name the fix for each fault."""

import argparse
from collections import Counter
from pathlib import Path

from daemon import options

_STYLES = {"ok": "green", "warn": "bold yellow", "FAIL": "bold red", "skip": "dim"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--source",
        metavar="S",
        help="an index, device path, infrared, rpicam, argus, stream URL or video (default: as 'run' would choose)",
    )
    parser.add_argument("--picture", type=Path, metavar="F", help="save one annotated picture for aiming (.png, .jpg)")
    options.add_config(parser)
    options.add_state_dir(parser)
    options.add_endpoint(parser)


def run(args: argparse.Namespace) -> int:
    from rich.console import Console
    from rich.text import Text

    from daemon.doctor.examination import examine

    console = Console(soft_wrap=True)
    verdicts: Counter[str] = Counter()
    for verdict, topic, text, cure, *_ in examine(args):
        verdicts[verdict] += 1
        console.print(Text.assemble((f"{verdict:<6}", _STYLES[verdict]), (f"{topic:<9}", "bold"), text))
        if cure:
            console.print(Text(f"{'':<15}-> {cure}"))
    console.print(Text(f"\nFailures: {verdicts['FAIL']}. Warnings: {verdicts['warn']}."))
    return 1 if verdicts["FAIL"] else 0
