"""`lidwatch mqtt`: forward alerts, intervals and status to a fleet's broker."""

import argparse
import contextlib
import importlib.util
import ssl
import time

from alerts.mqtt.settings import MqttSettings
from daemon import options
from daemon.config import Config
from daemon.errors import UserError
from daemon.notify import Notifier
from daemon.stopping import stop_requested
from daemon.store.reader import StoreReader

_CURSOR_FILE = "mqtt-cursor.json"
_STEP_S = 0.1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_config(parser)
    options.add_service(parser)
    options.add_endpoint(parser)
    options.add_state_dir(parser)


def run(args: argparse.Namespace) -> int:
    startup = options.startup_of(args, "mqtt")
    if startup.config.mqtt.host is None:
        # Taking the broker out is no mistake, and no older config may bring it back.
        startup.started()
        raise UserError("no broker is configured; set mqtt.host and mqtt.vehicle_id in the config")
    tls = startup.attempt(["mqtt"], _as_a_vehicle, (UserError,), last_resort=startup.config)
    config, settings = startup.config, startup.config.mqtt
    from alerts.bus import Subscriber
    from alerts.mqtt.bridge import Bridge
    from alerts.mqtt.link import Links
    from alerts.mqtt.outbox import Outbox

    state_dir = options.state_dir_of(args, config)
    outbox = Outbox(lambda: StoreReader(state_dir), UserError, options.own_dir(state_dir) / _CURSOR_FILE)
    notifier = Notifier()
    with contextlib.ExitStack() as stack:
        stopping = stack.enter_context(stop_requested())
        subscriber = stack.enter_context(Subscriber(options.endpoint_of(args, config), ["status"]))
        bridge = Bridge(settings, Links(settings, tls), outbox, time.monotonic(), startup.problem)
        stack.callback(bridge.close)
        stack.callback(notifier.stopping)
        # Being out of coverage is normal, so it is ready without a connection.
        notifier.ready()
        startup.started()
        while not stopping.is_set():
            # One status a step, so that the bridge sees even the shortest alert. With more waiting, it does not pause.
            status = subscriber.receive(0 if bridge.has_link else _STEP_S)
            if status:
                bridge.hear(status, time.monotonic())
            bridge.step(time.monotonic(), 0 if status else _STEP_S)
            notifier.status(bridge.state)
            notifier.alive()
    return 0


def _as_a_vehicle(config: Config) -> ssl.SSLContext | None:
    if config.mqtt.host is None:
        raise UserError("the last good config has no broker; fix this one")
    # Not a rule of the config itself, since the office that runs `lidwatch fleet` is no vehicle.
    if config.mqtt.vehicle_id is None:
        raise UserError("mqtt.vehicle_id is not set; give a name that no other vehicle of the fleet has")
    return checked_tls(config.mqtt)


def checked_tls(settings: MqttSettings) -> ssl.SSLContext | None:
    if importlib.util.find_spec("paho") is None:
        raise UserError("the MQTT extra is not installed; run pip install 'paho-mqtt>=2.2' in lidwatch's environment")
    from alerts.mqtt.link import tls_context

    try:
        return tls_context(settings)
    except ValueError as error:
        raise UserError(str(error)) from None
