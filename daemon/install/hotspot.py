"""The vehicle's own Wi-Fi, on which a phone reaches the dashboard."""

import io
import secrets
import sys
import uuid
from pathlib import Path
from typing import NamedTuple

from daemon.errors import UserError
from daemon.install import layout
from daemon.install.target import Target

_NAME = "lidwatch-hotspot"
_CONNECTION = Path(f"/etc/NetworkManager/system-connections/{_NAME}.nmconnection")
_NMCLI = Path("/usr/bin/nmcli")
# It gives a phone its address.
_DNSMASQ = Path("/usr/sbin/dnsmasq")
# None is mistaken for another when it is read aloud or typed.
_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"
_WHITE_ON_BLACK, _PLAIN = "\x1b[97;40m", "\x1b[0m"


class Keys(NamedTuple):
    network: str
    password: str
    token: str


def fresh_keys() -> Keys:
    def letters(count: int) -> str:
        return "".join(secrets.choice(_LETTERS) for _ in range(count))

    # Not the vehicle's name, which everyone on the road would see.
    return Keys(f"lidwatch-{letters(4)}", letters(16), letters(24))


def check(target: Target) -> None:
    for program, package in ((_NMCLI, "network-manager"), (_DNSMASQ, "dnsmasq-base")):
        if not target.has(program):
            raise UserError(f"the hotspot needs {package}; with a network, run 'sudo apt install {package}'")
    if not target.is_running:
        return
    kinds = target.ask("nmcli", "--get-values", "TYPE", "device")
    if kinds is None:
        raise UserError("NetworkManager is not running; run 'sudo systemctl enable --now NetworkManager'")
    if "wifi" not in kinds.split():
        raise UserError("NetworkManager finds no Wi-Fi adapter; plug in one that can be an access point")


def place(target: Target, keys: Keys) -> None:
    # By default, NetworkManager may pick channel 12 or 13, which many countries forbid, and then fail.
    # WPA2 with AES alone. Protected management frames are off, as not every adapter can host with them.
    connection = f"""# Written by 'lidwatch install --hotspot'.
[connection]
id={_NAME}
uuid={uuid.uuid5(uuid.NAMESPACE_OID, _NAME)}
type=wifi
autoconnect-priority=100
autoconnect-retries=0

[wifi]
mode=ap
band=bg
channel=6
ssid={keys.network}

[wifi-security]
key-mgmt=wpa-psk
proto=rsn;
pairwise=ccmp;
group=ccmp;
pmf=1
psk={keys.password}

[ipv4]
method=shared
address1={layout.HOTSPOT_ADDRESS}/24

[ipv6]
method=disabled
"""
    target.write(layout.HOTSPOT_FILE, f"{layout.HOTSPOT_TOKEN}={keys.token}\n".encode(), mode=0o600)
    target.write(_CONNECTION, connection.encode(), mode=0o600)


def show(keys: Keys, port: int) -> None:
    address = f"http://{layout.HOTSPOT_ADDRESS}:{port}/?token={keys.token}#setup"
    print(f"\n1. Join the Wi-Fi {keys.network}, whose password is {keys.password}")
    print(_qr_code(f"WIFI:T:WPA;S:{keys.network};P:{keys.password};;"))
    print(f"\n2. Open {address}")
    print(_qr_code(address))
    print("\nKeep these. Running this again makes new ones, and shuts out each phone that has the old.", flush=True)


def _qr_code(text: str) -> str:
    import segno

    segno.make_qr(text, error="l").terminal(drawn := io.StringIO(), compact=True)
    lines = drawn.getvalue().splitlines()
    try:
        lines[0].encode(sys.stdout.encoding)
    except UnicodeEncodeError:
        return "(This terminal cannot draw a QR code, as it is not set to UTF-8.)"
    # The blocks are the code's light parts, whatever the terminal's own colours.
    return "\n".join(f"{_WHITE_ON_BLACK}{line}{_PLAIN}" if sys.stdout.isatty() else line for line in lines)


def start(target: Target) -> bool:
    print("The Wi-Fi now becomes the hotspot. A login over that Wi-Fi ends here.")
    target.run("nmcli", "connection", "reload")
    # Raspberry Pi OS keeps the radio off until a country is set.
    target.attempt("nmcli", "radio", "wifi", "on")
    if failure := target.attempt("nmcli", "connection", "up", _NAME):
        cure = "set the Wi-Fi country, on a Pi with 'sudo raspi-config', and reboot"
        print(f"The hotspot is set up but did not start ({failure.splitlines()[0]}); {cure}")
    return failure is None


def remove(target: Target) -> None:
    live = target.is_running and (target.has(_CONNECTION) or target.has(layout.HOTSPOT_FILE))
    target.remove(layout.HOTSPOT_FILE)
    target.remove(_CONNECTION)
    if live:
        # So that it forgets the token. This comes first, as the next may end the login.
        target.attempt("systemctl", "try-restart", layout.DASHBOARD)
        target.attempt("nmcli", "connection", "reload")
