"""Finding cameras, also after one has come back under another number."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from vision.camera import v4l2
from vision.settings import is_ribbon

_SYSFS = Path("/sys/class/video4linux")
_BY_PATH = Path("/dev/v4l/by-path")
# A Raspberry Pi's codecs and image processors. Some call themselves capture devices.
_NOT_CAMERAS = ("bcm2835-codec", "bcm2835-isp", "pispbe", "rpivid", "rpi-hevc")
_PI_RIBBON_PORTS, _JETSON_RIBBON_PORT = ("unicam", "rp1-cfe"), "vi-output"
_GREY = {"GREY", "Y10", "Y12", "Y16"}
_DEVELOPED = {"MJPG", "YUYV", "UYVY", "NV12", "YU12", "RGB3", "BGR3", *_GREY}
_DEPTH = {"Z16"}
# The kernel cuts names at 31 letters, which leaves "HP Wide Vision FHD Camera: HP I".
_INFRARED_NAME = re.compile(r"\bIR\b|(?i:infrared)|: .* I$")


class Node(NamedTuple):
    """A camera's identity, which stays when its device number changes."""

    model: str | None
    port: str  # where its camera is plugged in
    part: tuple[str, str | None]  # which of that camera's nodes it is: the USB interface, and the index there


class LastCamera(NamedTuple):
    """The camera that last worked."""

    node: Node
    infrared: bool
    others: frozenset[Node]  # the cameras beside it, which look at something else or by another light


def without_password(source: str) -> str:
    """A source as it may be logged. Cameras take passwords before the host, in the path and in the query."""
    scheme, separator, rest = source.partition("://")
    if not separator:
        return source
    # A password with a slash in it cannot be told from a path.
    plain = re.fullmatch(r"(?:[^/?#]*@)?([^/?#@]*)([^?#@]*)[^@]*", rest)
    if plain is None:
        return f"{scheme}://..."
    host, path = plain.groups()
    return f"{scheme}://{host}{'/...' if '=' in path else path}"


def resolve(path: str | Path) -> str:
    """Follow links. One that vanishes midway, as its camera is unplugged, makes `realpath` raise."""
    try:
        return os.path.realpath(path)
    except OSError:
        return str(path)


def _read(path: Path) -> str | None:
    try:
        return path.read_text().strip()
    except (OSError, ValueError):
        return None


def _entry(device: str, sysfs: Path) -> Path:
    return sysfs / Path(resolve(device)).name


def model_of(device: str, sysfs: Path = _SYSFS) -> str | None:
    """The name that the camera gives itself."""
    return _read(_entry(device, sysfs) / "name")


def _node(device: str, sysfs: Path) -> Node:
    if is_ribbon(device):
        return Node(None, device, ("", None))
    entry = _entry(device, sysfs)
    port, *interface = re.split(r":(\d+\.\d+)$", resolve(entry / "device"))[:2]
    return Node(model_of(device, sysfs), port, ("".join(interface), _read(entry / "index")))


def is_infrared(device: str, sysfs: Path = _SYSFS) -> bool:
    """Whether it is named so, or gives only grey. V4L2 does not tell what light a sensor sees."""
    if (model := model_of(device, sysfs)) is None:
        return False
    abilities = v4l2.abilities_of(device)
    formats = abilities.formats - {"MJPG"} if abilities else frozenset()
    return bool(_INFRARED_NAME.search(model) or (formats and formats <= _GREY))


def ribbon_source_of(device: str, sysfs: Path = _SYSFS) -> str | None:
    """The source to use in place of a node that gives a ribbon camera's raw pictures."""
    model = model_of(device, sysfs) or ""
    if model.startswith(_PI_RIBBON_PORTS):
        return "rpicam"
    if not model.startswith(_JETSON_RIBBON_PORT):
        return None
    # Some of a Jetson's ribbon cameras process their own pictures, and are read as a webcam is.
    abilities = v4l2.abilities_of(device)
    return None if abilities and abilities.formats & _DEVELOPED else "argus"


def _gives_pictures(device: str, sysfs: Path) -> bool:
    if (model_of(device, sysfs) or "").startswith(_NOT_CAMERAS):
        return False
    if (abilities := v4l2.abilities_of(device)) is None:
        # A camera that we may not open is still listed once, so that the reason is reported.
        return _read(_entry(device, sysfs) / "index") in ("0", None)
    return abilities.captures and abilities.formats != _DEPTH


def cameras(sysfs: Path = _SYSFS) -> list[str]:
    """The sources that give pictures: those on USB, then a ribbon camera, then the rest."""
    found = []
    for entry in sysfs.glob("video[0-9]*"):
        device, number = f"/dev/{entry.name}", int(entry.name[5:])
        if ribbon := ribbon_source_of(device, sysfs):
            found.append((1, number, ribbon))
        elif _gives_pictures(device, sysfs):
            found.append((0 if "/usb" in resolve(entry) else 2, number, device))
    return list(dict.fromkeys(source for _, _, source in sorted(found)))


def lasting_name(device: str, by_path: Path = _BY_PATH) -> str:
    """A name that holds across boots. Not one in by-id, where a camera's colour and infrared nodes can share one."""
    return str(min((link for link in by_path.glob("*") if resolve(link) == resolve(device)), default=device))


def identify(device: str, sysfs: Path = _SYSFS) -> LastCamera:
    node = _node(device, sysfs)
    return LastCamera(
        node, is_infrared(device, sysfs), frozenset({_node(other, sysfs) for other in cameras(sysfs)} - {node})
    )


def candidates(source: str, known: LastCamera | None = None, sysfs: Path = _SYSFS) -> list[str]:
    """What to try for a source, in order."""
    if "://" in source or is_ribbon(source):
        return [source]
    present = cameras(sysfs)
    if source.lower() == "infrared":
        named = present = [device for device in present if is_infrared(device, sysfs)]
    else:
        named = present if source.lower() == "auto" else [f"/dev/video{int(source)}" if source.isdecimal() else source]
    if known is None:
        return named
    nodes = {device: _node(device, sysfs) for device in [*named, *present]}
    # The camera that worked is preferred to whichever other one has since been given its number.
    same = [device for device, node in nodes.items() if node.model and _alike(node, known.node)]
    # Its own other nodes follow it to any port.
    siblings = [other for other in known.others if other.port == known.node.port]
    return [
        device
        for device in dict.fromkeys([*same, *named])
        if nodes[device] not in known.others
        and not any(_alike(nodes[device], sibling) for sibling in siblings)
        and (not known.infrared or is_infrared(device, sysfs))
    ]


def _alike(a: Node, b: Node) -> bool:
    return (a.model, a.part) == (b.model, b.part)


def explain(tried: list[str], reasons: Mapping[str, str] | None = None) -> str:
    """The devices that gave no picture, each with the reason that it gave, or else the likely one."""
    told = (f"{without_password(one)} ({(reasons or {}).get(one) or _why_not(one)})" for one in tried)
    return ", ".join(told) or "/dev/video* (none plugged in)"


def _why_not(device: str) -> str:
    if "://" in device or is_ribbon(device):
        return "no video there"
    try:
        status = os.stat(device)
    except (OSError, ValueError):
        return "not there"
    if os.access(device, os.R_OK | os.W_OK):
        return "busy, or not a camera"
    # The kernel makes it for root alone, and udev then hands it over.
    return "not allowed: join the group 'video'" if status.st_gid else "not ready yet: only root may open it"
