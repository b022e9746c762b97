"""`lidwatch fleet`: store what a broker's vehicles send, and show them on a web page."""

import argparse
import contextlib
import importlib.util
import logging
import threading
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from alerts.fleet.health import Health
from daemon import options
from daemon.commands.dashboard import address_of, host_of, listen_as_set
from daemon.commands.mqtt import checked_tls
from daemon.config import Config
from daemon.errors import UserError
from daemon.notify import Notifier

if TYPE_CHECKING:
    from alerts.fleet.store.database import Database

log = logging.getLogger(__name__)

# Beside the dashboard's, so that both can be tried on one machine.
_PORT = 8557
_SHUTDOWN_S = 3.0
_AGAIN_AFTER_S = 5.0

Work = Callable[[threading.Event], None]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--host", metavar="H", help="where to serve the page (default: dashboard.host); off loopback it needs a token"
    )
    parser.add_argument(
        "--port", type=int, default=_PORT, metavar="P", help=f"the page's port, or 0 for any (default: {_PORT})"
    )
    parser.add_argument(
        "--database",
        metavar="D",
        help="an SQLite file or a PostgreSQL URL (default: fleet.database, else ~/.local/state/lidwatch/fleet.db)",
    )
    parser.add_argument(
        "--no-page", action="store_true", help="record and notify with no page, as a standby for another copy"
    )
    options.add_config(parser)


@contextlib.contextmanager
def opened(where: str | None, config: Config, create: bool = True) -> Iterator["Database"]:
    """The database that a flag or the config names. Its errors become UserErrors."""
    if importlib.util.find_spec("sqlalchemy") is None:
        raise UserError("SQLAlchemy is not installed; run pip install 'SQLAlchemy>=2' in lidwatch's environment")
    from alerts.fleet.store.database import Database, StoreError

    if where == "":
        raise UserError("--database is empty; give a file's path or a PostgreSQL URL")
    try:
        with contextlib.closing(
            Database(where or config.fleet.database or str(options.fleet_file()), create)
        ) as database:
            yield database
    except StoreError as error:
        raise UserError(str(error)) from None


def run(args: argparse.Namespace) -> int:
    config = options.config_of(args)
    if config.mqtt.host is None:
        raise UserError("no broker is configured; set mqtt.host in the config, and name that file with --config")
    _require_extras(args.database or config.fleet.database, config)
    if config.fleet.public_name and not config.dashboard.token:
        raise UserError("fleet.public_name needs a dashboard.token; make one with 'openssl rand -hex 12'")
    tls = checked_tls(config.mqtt)
    settings = config.dashboard.model_copy(update={"host": host_of(args, config.dashboard)})
    with contextlib.ExitStack() as stack:
        listener = None if args.no_page else stack.enter_context(listen_as_set(args, settings, is_service=False))
        database = stack.enter_context(opened(args.database, config))
        # Imported here, so that --help does not wait for them.
        from alerts.fleet.board import Board
        from alerts.fleet.keeping import keep
        from alerts.fleet.recorder import Recorder
        from alerts.fleet.server import FleetPage
        from alerts.fleet.store.memory import recall, show_stored
        from alerts.fleet.watcher import watch
        from alerts.fleet.webhook import Webhook

        health, board = Health(), Board(config.mqtt.overdue_s, config.fleet)
        recorder = Recorder(config.mqtt, tls, database, health)
        works: dict[str, Work] = {
            "recorder": recorder.record,
            "upkeep": partial(keep, database, board, 86_400 * config.fleet.keep_days, health),
            "watcher": partial(watch, config.mqtt, tls, board),
            **_chats(database, config),
        }
        if not database.is_sqlite:
            works["spare recorder"] = recorder.empty_orphans
        if config.fleet.webhook:
            works["webhook"] = Webhook(database, config.fleet.webhook).run
        recall(database, board, lead_s := time.time() - time.monotonic())
        show_stored(database, board, time.time(), lead_s)
        stack.enter_context(_in_threads(works, health))
        log.info("Storing in %s", database.name)
        Notifier().ready()
        if not listener:
            threading.Event().wait()
            return 0
        where = f"The fleet is at {address_of(listener)}{' (it asks for dashboard.token)' if settings.token else ''}"
        page = FleetPage(settings, board, config.mqtt.topic_prefix, database, health, config.fleet.public_name)
        page.serve(listener, lambda: print(where, flush=True))
    return 0


def _require_extras(database: str | None, config: Config) -> None:
    needed = {"paho": "paho-mqtt>=2.2", "sqlalchemy": "SQLAlchemy>=2"}
    needed |= {"psycopg": "psycopg[binary]>=3.1"} if (database or "").startswith(("postgres:", "postgresql")) else {}
    needed |= {"apprise": "apprise>=2.4"} if config.fleet.notify else {}
    if missing := [f"'{package}'" for module, package in needed.items() if importlib.util.find_spec(module) is None]:
        raise UserError(f"some extras are not installed; run pip install {' '.join(missing)} in lidwatch's environment")


def _chats(database: "Database", config: Config) -> dict[str, Work]:
    works: dict[str, Work] = {}
    for number, url in enumerate(config.fleet.notify, 1):
        from alerts.fleet.chat import Chat

        try:
            works[f"notifier {number}"] = Chat(database, url).run
        except ValueError:
            raise UserError(
                f"entry {number} of fleet.notify is no address that Apprise knows; see its manual"
            ) from None
    return works


@contextlib.contextmanager
def _in_threads(works: dict[str, Work], health: Health) -> Iterator[None]:
    stop = threading.Event()

    def keep_running(name: str, work: Work) -> None:
        while not stop.is_set():
            try:
                work(stop)
            # Whatever it is, a page that looks well over a dead recorder would be worse.
            except Exception:
                log.exception("The %s has failed", name)
                health.set(f"{name} thread", f"The {name} has failed once or more, and was begun again; see the log")
                stop.wait(_AGAIN_AFTER_S)

    threads = [threading.Thread(target=keep_running, args=each, name=each[0], daemon=True) for each in works.items()]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stop.set()
        deadline = time.monotonic() + _SHUTDOWN_S
        for thread in threads:
            thread.join(max(0.0, deadline - time.monotonic()))
