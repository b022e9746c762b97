"""Flags that several commands share, and the config that results from them."""

import argparse
import logging
import os
from pathlib import Path

from daemon.config import Config
from daemon.config.last_good import LastGood
from daemon.config.startup import Startup

log = logging.getLogger(__name__)

SYSTEM_CONFIG = Path("/etc/lidwatch/config.yaml")
SYSTEM_STATE_DIR = Path("/var/lib/lidwatch")


def add_config(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", type=Path, metavar="F", help=f"YAML config (default: {SYSTEM_CONFIG}, if there)")


def add_service(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--service",
        action="store_true",
        help="go on with the last good config if this one has a mistake (the default under systemd)",
    )


def add_endpoint(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--endpoint", metavar="E", help="the monitor's ZeroMQ address (default: tcp://127.0.0.1:5556)")


def add_state_dir(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--state-dir",
        type=Path,
        metavar="D",
        help=f"where drives are stored (default: {SYSTEM_STATE_DIR} if you can read it, or ~/.local/state/lidwatch)",
    )


def add_log_offset(parser: argparse.ArgumentParser) -> None:
    about = "how many seconds into the vehicle log the recording begins (default: 0)"
    parser.add_argument("--log-offset", type=float, metavar="S", help=about)


def add_vehicle_log(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--vehicle-log", type=Path, metavar="F", help="a CAN or GPS log that starts with the source")


def config_path_of(args: argparse.Namespace) -> Path | None:
    """The file named by `--config`, else the installed one, if it is there."""
    named: Path | None = args.config
    return named or (SYSTEM_CONFIG if os.path.exists(SYSTEM_CONFIG) else None)


def config_of(args: argparse.Namespace) -> Config:
    return Startup(config_path_of(args)).config


def config_or_defaults(args: argparse.Namespace) -> Config:
    """For a command that touches neither the devices nor the drives, and so is for every user."""
    if args.config is None and os.path.exists(SYSTEM_CONFIG) and not os.access(SYSTEM_CONFIG, os.R_OK):
        log.warning("Using the defaults, as only root and the group 'lidwatch' may read %s", SYSTEM_CONFIG)
        return Config()
    return config_of(args)


def startup_of(args: argparse.Namespace, service: str) -> Startup:
    """The config of a command that can be a service."""
    # Some desktops leak NOTIFY_SOCKET into their terminals.
    is_service = args.service or ("NOTIFY_SOCKET" in os.environ and not os.isatty(2))
    return Startup(config_path_of(args), last_good_of(args, service) if is_service else ())


def last_good_of(args: argparse.Namespace, service: str) -> list[LastGood]:
    """The service's own copy, and then the monitor's. Their place cannot depend on the config."""
    if (path := config_path_of(args)) is None:
        return []
    shared = getattr(args, "state_dir", None) or _default_state_dir()
    return [LastGood(path, service, own_dir(shared.expanduser())), LastGood(path, "run", shared.expanduser())]


def own_dir(state_dir: Path) -> Path:
    """Where a service may write. Under systemd only the monitor may write to the store's folder."""
    return Path(os.environ.get("STATE_DIRECTORY", "").partition(":")[0] or state_dir)


def voice_cache_dir() -> Path:
    own = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "lidwatch"
    return own_dir(own) / "voice"


def endpoint_of(args: argparse.Namespace, config: Config) -> str:
    return str(args.endpoint or config.alerts.endpoint)


def state_dir_of(args: argparse.Namespace, config: Config) -> Path:
    chosen: Path | None = args.state_dir or config.storage.state_dir
    return chosen.expanduser() if chosen else _default_state_dir()


def _default_state_dir() -> Path:
    if os.access(SYSTEM_STATE_DIR, os.R_OK | os.X_OK):
        return SYSTEM_STATE_DIR
    return _users_state_dir()


def fleet_file() -> Path:
    return own_dir(_users_state_dir()) / "fleet.db"


def _users_state_dir() -> Path:
    # Not Path.home(), which raises for a user without a home, such as systemd's dynamic one.
    return Path(os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")) / "lidwatch"
