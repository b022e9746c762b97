"""`lidwatch watch`: a subscriber in the terminal."""

import argparse
import logging
import time
from collections.abc import Iterator

from rich.console import Console
from rich.live import Live
from rich.text import Text

from alerts.bus import Subscriber
from alerts.messages import SILENCE_IS_FAULT_S, Message, to_json
from daemon import options
from daemon.terminal import event_line, status_line

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print each message as a line of JSON")
    options.add_endpoint(parser)
    options.add_config(parser)


def run(args: argparse.Namespace) -> int:
    endpoint = options.endpoint_of(args, options.config_or_defaults(args))
    silence = f"The monitor at {endpoint} is silent. Is 'lidwatch run' or 'lidwatch demo' running?"
    with Subscriber(endpoint) as subscriber:
        if not args.json:
            _show(subscriber, silence)
        for message in _listen(subscriber):
            if message is None:
                log.warning("%s", silence)
            else:
                print(to_json(message), flush=True)
    return 0


def _listen(subscriber: Subscriber) -> Iterator[Message | None]:
    """Each message, and None once whenever the monitor falls silent."""
    heard: float | None = time.monotonic()
    while True:
        if message := subscriber.receive(0.5):
            heard = time.monotonic()
            yield message
        elif heard is not None and time.monotonic() - heard >= SILENCE_IS_FAULT_S:
            heard = None
            yield None


def _show(subscriber: Subscriber, silence: str) -> None:
    console = Console(highlight=False, soft_wrap=True)
    in_touch = False
    with Live(Text("Listening..."), console=console, auto_refresh=False, transient=True) as live:
        for message in _listen(subscriber):
            if message is None:
                in_touch = False
                console.print(Text(silence, "bold red"))
                live.update(Text("monitor offline", "bold red"), refresh=True)
            elif message["topic"] == "status":
                if not in_touch:
                    # Alerts raised before we joined show only here.
                    console.print(Text("Connected: ").append(status_line(message)))
                    in_touch = True
                live.update(status_line(message), refresh=True)
            elif line := event_line(message):
                console.print(line)
