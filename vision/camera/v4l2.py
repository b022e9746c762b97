"""The few things that OpenCV cannot ask of a V4L2 device. The numbers are those of linux/videodev2.h."""

import contextlib
import fcntl
import os
import struct
from collections.abc import Iterator
from typing import NamedTuple

_QUERYCAP, _CAPABILITY = 0x80685600, struct.Struct("=84xII12x")
_ENUM_FMT, _FORMAT = 0xC0405602, struct.Struct("=II36x4s16x")
_ENUM_FRAMEINTERVALS, _INTERVAL = 0xC034564B, struct.Struct("=I4sII4xII24x")
_S_CTRL, _CONTROL = 0xC008561C, struct.Struct("=Ii")
_HAS_DEVICE_CAPS, _NEEDS_MEDIA_CONTROLLER = 0x80000000, 0x20000000
# Each bit that means "gives pictures", in one plane or several, and its type of buffer.
_BUFFER_TYPES = {0x1: 1, 0x1000: 9}
_EXPOSURE_DYNAMIC_FRAMERATE = 0x009A0903
_MAX_LISTED = 64


class Abilities(NamedTuple):
    captures: bool
    formats: frozenset[str]  # such as MJPG, YUYV and GREY


@contextlib.contextmanager
def _opened(device: str) -> Iterator[int]:
    """Opening takes nothing from a program that is reading the camera."""
    handle = os.open(device, os.O_RDWR | os.O_NONBLOCK | os.O_NOCTTY)
    try:
        yield handle
    finally:
        os.close(handle)


def abilities_of(device: str) -> Abilities | None:
    """None if it cannot be asked."""
    with contextlib.suppress(OSError), _opened(device) as handle:
        whole, own = _CAPABILITY.unpack(fcntl.ioctl(handle, _QUERYCAP, bytes(_CAPABILITY.size)))
        # The first set covers all of the camera's nodes, so its metadata node claims pictures there too.
        bits = own if whole & _HAS_DEVICE_CAPS else whole
        buffer_type = next((number for bit, number in _BUFFER_TYPES.items() if bits & bit), None)
        if buffer_type is None or bits & _NEEDS_MEDIA_CONTROLLER:
            return Abilities(False, frozenset())
        return Abilities(True, frozenset(_formats(handle, buffer_type)))
    return None


def _formats(handle: int, buffer_type: int) -> Iterator[str]:
    with contextlib.suppress(OSError):  # An error ends the list.
        for index in range(_MAX_LISTED):
            answer = fcntl.ioctl(handle, _ENUM_FMT, _FORMAT.pack(index, buffer_type, b""))
            yield _FORMAT.unpack(answer)[2].decode("latin-1").strip()


def top_fps(device: str, name: str, size: tuple[int, int]) -> float:
    """The highest rate in that format at exactly that width and height. 0 if it has none."""
    rates = [0.0]
    with contextlib.suppress(OSError), _opened(device) as handle:  # An error ends the list.
        for index in range(_MAX_LISTED):
            asked = _INTERVAL.pack(index, name.ljust(4).encode(), *size, 0, 0)
            # A range of intervals begins with its shortest, in the place of a single one.
            *_, seconds, frames = _INTERVAL.unpack(fcntl.ioctl(handle, _ENUM_FRAMEINTERVALS, asked))
            rates.append(frames / seconds if seconds else 0.0)
    return max(rates)


def hold_frame_rate(device: str) -> None:
    """Forbid the camera to slow down for a longer exposure. Many have no such control."""
    with contextlib.suppress(OSError), _opened(device) as handle:
        fcntl.ioctl(handle, _S_CTRL, _CONTROL.pack(_EXPOSURE_DYNAMIC_FRAMERATE, 0))
