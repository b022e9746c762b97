"""`lidwatch run`: the daemon."""

import argparse

from alerts.bus import Publisher
from alerts.controls import tidy_name
from alerts.messages import Message
from daemon import options
from daemon.build import build_name
from daemon.config import Config
from daemon.config.startup import Startup
from daemon.errors import UserError
from daemon.feed import Feed
from daemon.monitor import monitor
from daemon.recordings.feeds import open_feed
from daemon.recordings.flags import add_file_flags, file_options_of
from daemon.store import names
from daemon.store.recorder import Recorder
from vision.errors import VisionError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--source",
        metavar="S",
        help="a camera index, device path, infrared, rpicam, argus or stream URL, "
        "or a video or eye trace to play in real time (default: camera.source in the config, else the first camera)",
    )
    parser.add_argument("--loop", action="store_true", help="play a file again and again")
    parser.add_argument(
        "--driver",
        type=_name,
        metavar="NAME",
        help="who drives (default: whoever was last chosen on the dashboard, else 'driver' in the config)",
    )
    add_file_flags(parser)
    options.add_config(parser)
    options.add_service(parser)
    options.add_state_dir(parser)
    options.add_endpoint(parser)
    options.add_vehicle_log(parser)


def run(args: argparse.Namespace) -> int:
    startup = options.startup_of(args, "run")
    # The socket comes first, so that waiting subscribers connect while the model loads.
    with _StartupPublisher(options.endpoint_of(args, startup.config), startup) as publisher:
        feed = _open_feed(args, startup)
        state_dir, configured = options.state_dir_of(args, startup.config), startup.config.driver
        names.settle(state_dir, configured, startup.misread_driver)
        names.settle(state_dir, args.driver, None)
        driver, storage = args.driver or configured, startup.config.storage
        with Recorder(state_dir, storage, driver, configured, recall_choice=not args.driver) as recorder:

            def watch(config: Config) -> None:
                monitor(feed, config, publisher, recorder, vehicle_log=args.vehicle_log)

            startup.attempt(["vehicle"], watch, (UserError,))
    return 0


def _name(typed: str) -> str:
    try:
        return tidy_name(typed)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _open_feed(args: argparse.Namespace, startup: Startup) -> Feed:
    source, good = startup.config.camera.source, startup.last_good()
    # A device that has worked is only late or unplugged. A restart will find it, and another camera may face the road.
    is_late = source.startswith("/dev/") and good is not None and good.config.camera.source == source
    return startup.attempt(
        ["vision.engine"] if args.source or is_late else ["vision.engine", "camera.source"],
        lambda config: open_feed(args.source or config.camera.source, config, args.loop, file_options_of(args)),
        (UserError, VisionError),
    )


class _StartupPublisher(Publisher):
    """A `status` names the build. It shows that the config works, and says if that is not the one asked for."""

    def __init__(self, endpoint: str, startup: Startup) -> None:
        super().__init__(endpoint)
        self._startup = startup

    def send(self, message: Message) -> None:
        is_status = message["topic"] == "status"
        if is_status:
            own = [self._startup.problem] if self._startup.problem else []
            message = message | {"problems": [*own, *message["problems"]], "build": build_name()}
        super().send(message)
        if is_status:
            self._startup.started()
