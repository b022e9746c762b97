"""Making listen-only SocketCAN last. The kernel forgets it at each boot and replug, so a udev rule sets it again."""

import contextlib
from collections.abc import Iterator

from daemon.config import load_config
from daemon.errors import UserError
from daemon.install import layout
from daemon.install.target import Target
from daemon.vehicle.links import Link, bring_up, is_link_name, read_link
from daemon.vehicle.settings import VehicleSettings

_IP = "/sbin/ip"
_HEAD = "# Written by 'lidwatch install' from the config, and replaced each time that it runs.\n"


def place_rule(target: Target) -> None:
    if (config := target.config) is None:
        return
    try:
        settings = load_config(config).vehicle
    except UserError:
        print(f"The CAN links stay as they are, as {config} cannot be read or has a mistake.")
        return
    earlier = (target.read(layout.CAN_RULE) or b"").decode(errors="replace").splitlines(keepends=True)
    if rules := [rule for channel in _channels(settings) for rule in _rules(target, settings, channel, earlier)]:
        target.write(layout.CAN_RULE, "".join([_HEAD, *rules]).encode())
    else:
        target.remove(layout.CAN_RULE)


def _channels(settings: VehicleSettings) -> list[str]:
    if settings.can.interface != "socketcan" or not settings.can.require_silent:
        return []
    named = (settings.can.channel, settings.speed.channel, settings.distance.channel)
    return [channel for channel in dict.fromkeys(named) if channel and is_link_name(channel)]


def _present(target: Target, channel: str) -> Link | None:
    with contextlib.suppress(OSError):
        return read_link(channel) if target.is_this_system else None
    return None


def _rules(target: Target, settings: VehicleSettings, channel: str, earlier: list[str]) -> Iterator[str]:
    link = _present(target, channel)
    if link and link.kind != "can":
        return
    # A link that is given another name "moves".
    match = f'ACTION=="add|move", SUBSYSTEM=="net", KERNEL=="{channel}", '
    if not (bitrate := settings.can.bitrate or (link and link.bitrate)):
        if not (kept := [rule for rule in earlier if rule.startswith(match)]):
            print(f"{channel} will not come up by itself; set vehicle.can.bitrate, and run 'sudo lidwatch install'")
        yield from kept
        return
    arguments = bring_up(channel, bitrate, link.data_bitrate if link else None)
    yield f'{match}RUN+="{_IP} {" ".join(arguments)}"\n'
    if link and not (link.up and link.listen_only and link.bitrate == bitrate):
        # Its mode cannot change while it is up.
        failure = target.attempt(_IP, "link", "set", channel, "down") or target.attempt(_IP, *arguments)
        if failure:
            print(f"{channel} cannot be made listen-only ({failure}), so lidwatch will not read it")
