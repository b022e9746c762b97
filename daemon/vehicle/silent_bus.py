"""Opening a CAN bus so that the adapter neither sends nor acknowledges. At a wrong bit rate, one that does jams it.

`slcan` adapters work too, except a CANable with its stock firmware, which needs version 2.5, or candleLight and
SocketCAN. A link made by `slcand` is refused, as it does not tell whether it is silent. The silent mode of `kvaser`,
`pcan`, `seeedstudio`, `systec` and `vector` adapters is asked for but cannot be confirmed, so check that your model has
one.
"""

import contextlib
import difflib
import re
import time
from typing import Any

import can
from can.interfaces.slcan import slcanBus

from daemon.errors import UserError
from daemon.vehicle.links import read_link
from daemon.vehicle.settings import CanSettings

_OR_ALLOW = "or set 'vehicle.can.require_silent: false' to let it acknowledge frames"
# How python-can is asked for each adapter's silent mode.
_SILENT: dict[str, dict[str, Any]] = {
    "kvaser": {"driver_mode": False},
    "pcan": {"state": can.BusState.PASSIVE},
    "seeedstudio": {"operation_mode": "silent"},
    "systec": {"state": can.BusState.PASSIVE},
    "vector": {"listen_only": True},
}
_WITHOUT_WIRES = ("virtual", "udp_multicast")
_ANSWER_S = 0.25
_REFUSED = b"\a"
# Answers to the command V. Neither of these CANable firmwares knows L.
_CANABLE_STOCK = re.compile(rb"normaldotcom|cantact", re.I)
_CANABLE_2_5 = re.compile(rb"\+Board:.*\tSlcan: *\d+")


def check_interface(settings: CanSettings) -> None:
    if settings.interface not in can.VALID_INTERFACES:
        nearest = difflib.get_close_matches(settings.interface.lower(), can.VALID_INTERFACES, n=1, cutoff=0)[0]
        raise UserError(f"'vehicle.can.interface' is '{settings.interface}'; the nearest known one is '{nearest}'")


def open_bus(settings: CanSettings, channel: str, filters: list[Any]) -> can.BusABC:
    """Raises OSError, with the fix, rather than open a bus that might not be silent."""
    interface = settings.interface
    if interface == "slcan":
        return _open_slcan(settings, channel, filters)
    options = _SILENT.get(interface, {}) | ({"bitrate": settings.bitrate} if settings.bitrate else {})
    if interface == "socketcan":
        options["fd"] = True  # Receives classic frames too.
        if settings.require_silent:
            _check_link(channel)
    elif settings.require_silent and interface not in (*_SILENT, *_WITHOUT_WIRES):
        raise OSError(f"'{interface}' cannot be asked to stay silent; use the adapter through socketcan, {_OR_ALLOW}")
    return can.Bus(channel, interface, None, ignore_config=True, can_filters=filters, **options)


def _check_link(channel: str) -> None:
    link = read_link(channel)
    cure = "set 'vehicle.can.bitrate' and run 'sudo lidwatch install'"
    if link.kind not in ("can", "vcan", "vxcan"):
        raise OSError(
            f"it does not tell whether it is silent; for a serial adapter use 'interface: slcan', {_OR_ALLOW}"
        )
    if not link.up:
        raise OSError(f"it is down; {cure}")
    if not (link.listen_only or link.virtual):
        raise OSError(f"it is not listen-only; {cure}, {_OR_ALLOW}")


class _Slcan(slcanBus):
    """python-can would open the channel without asking what the adapter is."""

    def open(self) -> None:
        pass

    def ask(self, command: bytes) -> bytes:
        self.serialPortOrig.write(command + b"\r")
        time.sleep(_ANSWER_S)
        return bytes(self.serialPortOrig.read(self.serialPortOrig.in_waiting))

    def start(self, settings: CanSettings) -> None:
        self.ask(b"C")
        version = self.ask(b"V")
        if _CANABLE_STOCK.search(version) and settings.require_silent:
            # It takes M1, but its can_enable() sets the normal mode again as the channel opens.
            raise OSError(
                "the CANable's stock firmware has no silent mode that works; "
                f"flash candleLight and use socketcan, or flash the CANable 2.5 firmware, {_OR_ALLOW}"
            )
        if settings.bitrate:
            self.set_bitrate(settings.bitrate)
            time.sleep(_ANSWER_S)
            self.flush()
        if _CANABLE_STOCK.search(version) or _CANABLE_2_5.search(version):
            self.ask(b"M1")
            self.serialPortOrig.write(b"O\r")
        elif self._refuses(b"L"):
            if settings.require_silent:
                raise OSError(f"it refuses to open listen-only; check 'vehicle.can.bitrate', {_OR_ALLOW}")
            self.serialPortOrig.write(b"O\r")

    def _refuses(self, command: bytes) -> bool:
        self.serialPortOrig.write(command + b"\r")
        deadline = time.monotonic() + _ANSWER_S
        # Only the first answer is taken, and all of it: frames follow, and half of one would be misread.
        while time.monotonic() < deadline:
            if (byte := self.serialPortOrig.read(1)) in (b"\r", _REFUSED):
                return bool(byte == _REFUSED)
        return False


def _open_slcan(settings: CanSettings, channel: str, filters: list[Any]) -> can.BusABC:
    with contextlib.ExitStack() as stack:
        bus = stack.enter_context(_Slcan(channel, can_filters=filters))
        bus.start(settings)
        stack.pop_all()
    return bus
