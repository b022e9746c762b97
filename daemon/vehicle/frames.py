"""CAN frames into readings: OBD-II and J1939 speed built in, and whatever the config names in a DBC."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from daemon.vehicle.readings import Damaged, Reading, Speed
from daemon.vehicle.settings import VehicleSettings

if TYPE_CHECKING:
    from daemon.vehicle.dbc import SignalMessage

_ALL_BITS = 0x1FFFFFFF
# A J1939 parameter group, whatever its priority and sender.
_GROUP_BITS = 0x03FFFF00
_J1939_FIRST_CODE = 0xFB00
_OBD_SPEED_REPLY = b"\x41\x0d"


class Frame(NamedTuple):
    """`channel` is a name, or a number from 0 in the log formats that keep no names."""

    channel: str | int | None
    can_id: int
    extended: bool
    data: bytes


class IdFilter(NamedTuple):
    can_id: int
    mask: int
    extended: bool

    def passes(self, frame: Frame) -> bool:
        return frame.extended == self.extended and not (frame.can_id ^ self.can_id) & self.mask


_OBD_REPLY = IdFilter(0x7E8, 0x7F8, False)
_OBD_LONG_REPLY = IdFilter(0x18DAF100, 0x1FFFFF00, True)
_J1939_CCVS = IdFilter(0x00FEF100, _GROUP_BITS, True)


class FrameDecoder:
    def __init__(self, wanted: Sequence["SignalMessage"], standard_speed: bool) -> None:
        self._standard_speed = standard_speed
        self._wanted: dict[IdFilter, list[SignalMessage]] = {}
        for one in wanted:
            mask = _GROUP_BITS if one.j1939 else _ALL_BITS
            key = IdFilter(one.message.frame_id & mask, mask, one.message.is_extended_frame)
            self._wanted.setdefault(key, []).append(one)

    @property
    def filters(self) -> list[IdFilter]:
        """The frames worth decoding. The kernel can drop the rest before they cost any time."""
        return [*self._wanted, *([_OBD_REPLY, _OBD_LONG_REPLY, _J1939_CCVS] if self._standard_speed else [])]

    def decode(self, frame: Frame) -> list[Reading]:
        found = [_standard_speed(frame)] if self._standard_speed else []
        for mask in (_ALL_BITS, _GROUP_BITS):
            for one in self._wanted.get(IdFilter(frame.can_id & mask, mask, frame.extended), ()):
                if _on_channel(frame, one.channel):
                    reading = one.read(frame.data)
                    if isinstance(reading, Speed):
                        reading = Speed(reading.kmh, reading.kind, frame.can_id)
                    found.append(reading)
        return [reading for reading in found if reading is not None]


def wanted_messages(settings: VehicleSettings) -> list["SignalMessage"]:
    if not (settings.speed.dbc or settings.distance.dbc):
        return []
    from daemon.vehicle import dbc

    return dbc.speed_messages(settings.speed) + dbc.distance_messages(settings.distance)


def _on_channel(frame: Frame, channel: str | None) -> bool:
    if channel is None or frame.channel is None:
        return True
    if isinstance(frame.channel, str):
        return frame.channel == channel
    number = re.search(r"\d+$", channel)
    return number is None or int(number[0]) == frame.channel


def _standard_speed(frame: Frame) -> Reading | None:
    data = frame.data
    if _J1939_CCVS.passes(frame):
        if len(data) != 8:
            return Damaged()
        raw = int.from_bytes(data[1:3], "little")
        return Speed(raw / 256, "j1939", frame.can_id & 0xFF) if raw < _J1939_FIRST_CODE else None
    # The first byte is the length of a reply that fits one frame.
    if (_OBD_REPLY.passes(frame) or _OBD_LONG_REPLY.passes(frame)) and data[1:3] == _OBD_SPEED_REPLY and data[0] <= 7:
        return Speed(float(data[3]), "obd", frame.can_id) if len(data) > data[0] >= 3 else Damaged()
    return None
