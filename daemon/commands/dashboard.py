"""`lidwatch dashboard`: a running monitor on a web page."""

import argparse
import contextlib
import errno
import logging
import os
import socket
from collections.abc import Iterator

from alerts.buzzer.bell import ring
from alerts.dashboard.settings import DashboardSettings
from alerts.language import Language
from daemon import options
from daemon.errors import UserError
from daemon.incidents.stored import ReportStore
from daemon.install.layout import HOTSPOT_ADDRESS, HOTSPOT_TOKEN
from daemon.notify import Notifier

log = logging.getLogger(__name__)

_IP_FREEBIND = 15  # from linux/in.h


class _AddressError(UserError):
    """The address is unusable, and waiting will not help."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--host", metavar="H", help="the address to listen on (default: 127.0.0.1); off loopback it needs a token"
    )
    parser.add_argument("--port", type=int, metavar="P", help="the port, or 0 for any free one (default: 8556)")
    options.add_config(parser)
    options.add_service(parser)
    options.add_endpoint(parser)
    options.add_state_dir(parser)


def run(args: argparse.Namespace) -> int:
    # Imported here, so that --help does not wait for them.
    import asyncio

    from alerts.bus import Subscriber
    from alerts.dashboard.history import History
    from alerts.dashboard.server import Dashboard

    startup = options.startup_of(args, "dashboard")
    notifier = Notifier()
    with contextlib.ExitStack() as stack:
        endpoint = options.endpoint_of(args, startup.config)
        subscriber = stack.enter_context(Subscriber(endpoint))
        listener = stack.enter_context(
            startup.attempt(
                ["dashboard.host", "dashboard.port"],
                lambda config: listen_as_set(args, config.dashboard, startup.is_service),
                (_AddressError,),
            )
        )
        config = startup.config
        settings = config.dashboard.model_copy(update={"host": host_of(args, config.dashboard)})
        hotspot_token = os.environ.get(HOTSPOT_TOKEN) or None
        # The cab's own screen opens 127.0.0.1, which a listener on one other address leaves out.
        others = ["127.0.0.1"] * bool(settings.token) + [HOTSPOT_ADDRESS] * bool(hotspot_token)
        also = [stack.enter_context(each) for each in _also_listen(listener, others)]
        history = History(lambda: ReportStore(options.state_dir_of(args, config)), UserError)

        def ready() -> None:
            who = "it asks" if settings.cab_needs_token else "other devices are asked"
            needs = f" ({who} for dashboard.token)" if settings.token else ""
            print(f"The dashboard is at {address_of(listener)}{needs}", flush=True)
            notifier.ready()
            startup.started()

        language = Language(config.language)
        dashboard = Dashboard(
            settings,
            history,
            startup.problem,
            language,
            lambda: ring(endpoint),
            hotspot_token,
            lambda: ring(endpoint, failed=True),
        )
        asyncio.run(dashboard.serve(listener, subscriber, ready, notifier.alive, also))
    notifier.stopping()
    return 0


def host_of(args: argparse.Namespace, settings: DashboardSettings) -> str:
    return str(args.host or settings.host).removeprefix("[").removesuffix("]")


def listen_as_set(args: argparse.Namespace, settings: DashboardSettings, is_service: bool) -> socket.socket:
    from alerts._site.access import is_loopback

    host, port = host_of(args, settings), settings.port if args.port is None else args.port
    if not 0 <= port <= 65535:
        raise UserError(f"there is no port {port}; give one from 0 to 65535")
    if not (settings.token or is_loopback(host)):
        raise _AddressError(
            f"listening on '{host}' would show the driver to the network; "
            "set dashboard.token in the config (make one with 'openssl rand -hex 12')"
        )
    return _listen(host, port, may_come_later=is_service)


def _also_listen(listener: socket.socket, hosts: list[str]) -> Iterator[socket.socket]:
    covered, port = listener.getsockname()[:2]
    for host in hosts:
        try:
            if covered not in ("0.0.0.0", "::", host):
                yield _listen(host, port, may_come_later=True)
        except UserError as error:
            what = "the hotspot" if host == HOTSPOT_ADDRESS else "the cab's own screen"
            log.warning("Going on without %s: %s", what, error)


def _listen(host: str, port: int, may_come_later: bool = False) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, dualstack_ipv6=host == "::")
    except (OSError, TypeError, ValueError) as error:
        number, where = getattr(error, "errno", None), f"cannot listen on {host} port {port}"
        if number == errno.EADDRINUSE:
            cure = "stop the other dashboard, or choose another --port"
            raise UserError(f"{where}: the port is in use; {cure}") from None
        if isinstance(error, PermissionError):
            raise _AddressError(f"{where}: this user may not; choose a --port over 1023") from None
        if number != errno.EADDRNOTAVAIL or not may_come_later:
            raise _AddressError(
                f"{where}: it is not an address of this machine; check --host or dashboard.host"
            ) from None
    # The vehicle's Wi-Fi may not be up yet, and the cab's screen must not wait for it.
    if host != HOTSPOT_ADDRESS:
        log.warning("%s is not an address of this machine yet; if it never will be, fix dashboard.host", host)
    listener = socket.socket(family)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    listener.setsockopt(socket.SOL_IP, _IP_FREEBIND, 1)
    try:
        listener.bind((host, port))
    except OSError as error:
        listener.close()
        raise _AddressError(f"cannot listen on {host} port {port}: {error.strerror}; check dashboard.host") from None
    return listener


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    if host in ("0.0.0.0", "::"):
        host = f"{socket.gethostname().partition('.')[0]}.local"
    return f"http://{f'[{host}]' if ':' in host else host}:{port}/"
