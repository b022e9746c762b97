"""Stand-ins for CAN adapters: serial ones as their firmware's source or manual has them, and `ip` for SocketCAN."""

import contextlib
import json
import os
import threading

FRAME = b"t7E8403410D32\r"  # 50 km/h


class Lawicel:
    """Answers each command with a return, or with a bell if it does not know it."""

    knows = b"CSOL"

    def __init__(self):
        self.modes, self.bitrate = [], None  # the mode of each time that it joined the bus

    def obey(self, command):
        if command == b"V":
            return b"V1013\r"
        if command[:1] not in self.knows:
            return b"\a"
        self._note(command, {b"O": "active", b"L": "silent"})
        return b"\r"

    def _note(self, command, opens):
        self.bitrate = command if command[:1] == b"S" else self.bitrate
        self.modes += [opens[command]] if command in opens else []


class WithoutListenOnly(Lawicel):
    knows = b"CSO"


class StockCanable(Lawicel):
    """Answers only V. It takes M1, but opening the channel sets the normal mode again."""

    def obey(self, command):
        self._note(command, {b"O": "active"})
        return b"16e7497-dirty github.com/normaldotcom/canable2.git\r" if command == b"V" else b""


class Canable25(Lawicel):
    """M1 holds until C, which resets everything."""

    def obey(self, command):
        if command == b"C":
            self._mode, self.bitrate = "active", None
        self._mode = "silent" if command == b"M1" else self._mode
        self._note(command, {b"O": self._mode})
        return b"+Board: MksMakerbase\tMCU: STM32G431\tFirmware: 2427156\tSlcan: 100\r" if command == b"V" else b""


@contextlib.contextmanager
def plugged_in(firmware):
    """The serial port of an adapter that passes on one frame once it has joined the bus."""
    device, port = os.openpty()

    def serve():
        rest = b""
        with contextlib.suppress(OSError):
            while True:
                *commands, rest = (rest + os.read(device, 100)).split(b"\r")
                for command in commands:
                    joined = len(firmware.modes)
                    os.write(device, firmware.obey(command) + FRAME * (len(firmware.modes) - joined))

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    try:
        yield os.ttyname(port)
    finally:
        os.close(port)
        thread.join(5)
        os.close(device)


def show_link(folder, monkeypatch, kind="can", up=True, modes=(), bitrate=500_000):
    """Put an `ip` on the PATH that knows only can0, and shows it as iproute2 does."""
    data = {"state": "ERROR-ACTIVE"} | ({"ctrlmode": modes} if modes else {})
    data |= {"bittiming": {"bitrate": bitrate}, "data_bittiming": {"bitrate": 2_000_000}} if bitrate else {}
    link = {"flags": ["NOARP", *["UP"] * up]} | ({"linkinfo": {"info_kind": kind, "info_data": data}} if kind else {})
    asked = "-details -json link show dev can0"
    absent = 'echo "Device \\"$6\\" does not exist." >&2; exit 1'
    (folder / "ip").write_text(f"#!/bin/sh\n[ \"$*\" = '{asked}' ] || {{ {absent}; }}\necho '{json.dumps([link])}'\n")
    (folder / "ip").chmod(0o755)
    monkeypatch.setenv("PATH", str(folder))
