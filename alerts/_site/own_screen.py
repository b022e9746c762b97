"""Telling the cab's own browser from a visitor whom a proxy on this machine lets in. Both come from loopback.

A kiosk of your own that runs as root or a system user counts as a proxy, and should open `/?token=…`.
"""

import ipaddress
import os
import pwd
import sys
from pathlib import Path
from typing import Any

from aiohttp import HttpVersion11, web

_SOCKET_TABLES = (Path("/proc/net/tcp"), Path("/proc/net/tcp6"))
_PROXY_HEADERS = ("forwarded", "via", "x-forwarded-", "x-real-ip", "cf-connecting-ip", "true-client-ip", "tailscale-")
# Those who can log in. Servers run as root, as a user below these, or as one of systemd's own above them.
_LOGIN_USERS = range(1000, 60_001)
_ESTABLISHED = "01"

_Address = ipaddress.IPv4Address | ipaddress.IPv6Address
_End = tuple[_Address, int]


def is_own_screen(request: web.Request) -> bool:
    """A proxy need not say that it is one, so the kernel is asked whose program is at the other end."""
    if request.version != HttpVersion11 or any(name.lower().startswith(_PROXY_HEADERS) for name in request.headers):
        return False
    ends = [_end(request.get_extra_info(name)) for name in ("peername", "sockname")]
    if ends[0] is None or ends[1] is None or not ends[0][0].is_loopback:
        return False
    user = _user_of(ends[0], ends[1])
    return user is not None and (user in _LOGIN_USERS or user in (os.geteuid(), _kiosk_user()))


def _kiosk_user() -> int | None:
    try:
        return pwd.getpwnam("lidwatch-kiosk").pw_uid
    except KeyError:
        return None


def _plain(address: _Address) -> _Address:
    return getattr(address, "ipv4_mapped", None) or address


def _end(name: Any) -> _End | None:
    return (_plain(ipaddress.ip_address(name[0])), name[1]) if isinstance(name, tuple) else None


def _listed_end(field: str) -> _End:
    """The kernel prints an address as 32-bit words in the machine's own byte order."""
    words, _, port = field.partition(":")
    raw = b"".join(int(words[at : at + 8], 16).to_bytes(4, sys.byteorder) for at in range(0, len(words), 8))
    return _plain(ipaddress.ip_address(raw)), int(port, 16)


def _user_of(theirs: _End, ours: _End) -> int | None:
    port = f":{theirs[1]:04X}"
    for table in _SOCKET_TABLES:
        try:
            rows = [line.split() for line in table.read_text().splitlines() if port in line]
        except OSError:
            continue
        for _, local, remote, state, _, _, _, user, *_ in rows:
            # A socket that has been closed is listed as root's.
            if state == _ESTABLISHED and (_listed_end(local), _listed_end(remote)) == (theirs, ours):
                return int(user)
    return None
