"""What the kernel says of a SocketCAN link, and the command that makes one listen-only."""

import json
import os
import re
import shutil
import subprocess
from typing import NamedTuple


class Link(NamedTuple):
    kind: str | None  # "can" for a controller; None for a serial adapter under slcand, on older kernels
    up: bool
    listen_only: bool
    bitrate: int | None
    data_bitrate: int | None  # of CAN FD

    @property
    def virtual(self) -> bool:
        return self.kind in ("vcan", "vxcan")


def is_link_name(channel: str) -> bool:
    return re.fullmatch(r"\w[\w.-]{0,14}", channel, re.ASCII) is not None


def read_link(channel: str) -> Link:
    """Raises OSError, with the reason, if the link is absent or cannot be asked."""
    # An ordinary user's PATH may lack /sbin.
    program = shutil.which("ip", path=f"{os.environ.get('PATH', os.defpath)}:/sbin")
    if program is None:
        raise OSError("there is no 'ip' to tell whether it is listen-only; install iproute2")
    try:
        command = [program, "-details", "-json", "link", "show", "dev", channel]
        result = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=5)
        if "does not exist" in result.stderr:
            raise OSError("there is no such link; plug the adapter in, or enable its driver")
        if result.returncode:
            said = " ".join(result.stderr.split()) or f"exit status {result.returncode}"
            raise OSError(f"'ip' failed ({said}), so its mode is unknown; a service must be allowed netlink and capset")
        (link,) = json.loads(result.stdout)
        info = link.get("linkinfo", {})
        data = info.get("info_data", {})
        return Link(
            info.get("info_kind"),
            "UP" in link["flags"],
            "LISTEN-ONLY" in data.get("ctrlmode", ()),
            data.get("bittiming", {}).get("bitrate") or data.get("bittiming_bitrate"),
            data.get("data_bittiming", {}).get("bitrate") if "FD" in data.get("ctrlmode", ()) else None,
        )
    except (subprocess.TimeoutExpired, ValueError, KeyError):
        raise OSError("'ip' does not tell whether it is listen-only; upgrade iproute2") from None


def bring_up(channel: str, bitrate: int, data_bitrate: int | None = None) -> list[str]:
    """The arguments of `ip`. In one request, a controller that cannot be silent stays down."""
    fd = ["dbitrate", str(data_bitrate), "fd", "on"] if data_bitrate else []
    return ["link", "set", channel, "up", "type", "can", "bitrate", str(bitrate), *fd, "listen-only", "on"]
