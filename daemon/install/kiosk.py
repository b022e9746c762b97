"""The dashboard full-screen from boot: in the desktop if the system has one, and else by itself under Cage."""

from pathlib import Path

from alerts.dashboard.settings import DashboardSettings
from daemon.errors import UserError
from daemon.install import layout
from daemon.install.target import Target
from daemon.resources import shipped

_LAUNCHER = Path("/usr/local/lib/lidwatch/kiosk")
_AUTOSTART = Path("/etc/xdg/autostart/lidwatch-kiosk.desktop")
_UNIT, _ENABLED = layout.UNIT_FOLDER / layout.KIOSK, layout.ENABLED_FOLDER / layout.KIOSK
_USERS = layout.USERS.with_name("lidwatch-kiosk.conf")
_BROWSERS = (Path("/usr/bin/chromium"), Path("/usr/bin/chromium-browser"))
_CAGE = Path("/usr/bin/cage")
_DISPLAY_MANAGER = Path("/etc/systemd/system/display-manager.service")
_BOOT_TARGET = Path("/etc/systemd/system/default.target")


def is_installed(target: Target) -> bool:
    return target.has(_LAUNCHER)


def _boots_to_desktop(target: Target) -> bool:
    chosen = target.place_of(_BOOT_TARGET)
    return target.has(_DISPLAY_MANAGER) and not (chosen.is_symlink() and chosen.readlink().name == "multi-user.target")


def check(target: Target, dashboard: DashboardSettings) -> None:
    lacks = {
        "chromium": not any(map(target.has, _BROWSERS)),
        "cage": not (_boots_to_desktop(target) or target.has(_CAGE)),
    }
    if missing := [package for package, is_missing in lacks.items() if is_missing]:
        raise UserError(
            f"the kiosk needs {' and '.join(missing)}; with a network, run 'sudo apt install {' '.join(missing)}', "
            "or use the Raspberry Pi OS with a desktop, which has all that it needs"
        )
    if dashboard.cab_needs_token:
        raise UserError("the kiosk would ask for the token at each boot; set dashboard.cab_needs_token to false")


def place(target: Target, port: int, enable: bool) -> None:
    """Without `enable`, a service that the owner has disabled stays so."""
    launcher = shipped("systemd/lidwatch-kiosk.sh").read_bytes().replace(b"\nport=8556\n", b"\nport=%d\n" % port)
    target.write(_LAUNCHER, launcher, mode=0o755)
    if _boots_to_desktop(target):
        _remove_service(target)
        target.write(_AUTOSTART, shipped("systemd/lidwatch-kiosk.desktop").read_bytes())
        print("The kiosk starts with the desktop, from the next boot. That must log in by itself, as a Pi's does.")
        return
    target.remove(_AUTOSTART)
    target.write(_USERS, shipped("systemd/lidwatch-kiosk.sysusers").read_bytes())
    target.make_users(_USERS)
    if enable or not target.has(_UNIT):
        target.link(_ENABLED, _UNIT)
    target.write(_UNIT, shipped(f"systemd/{layout.KIOSK}").read_bytes())


def start(target: Target) -> None:
    if target.has(_ENABLED):
        print("The screen now turns to the dashboard. Ctrl-Alt-F1 leads back to the console.")
        target.run("systemctl", "restart", layout.KIOSK)


def remove(target: Target) -> None:
    _remove_service(target)
    target.remove(_AUTOSTART)
    target.remove(_LAUNCHER)


def _remove_service(target: Target) -> None:
    live = target.has(_UNIT) and target.is_running
    if live:
        target.run("systemctl", "stop", layout.KIOSK)
        target.attempt("chvt", "1")
    for path in (_ENABLED, _UNIT, _USERS):
        target.remove(path)
    if live:
        target.run("systemctl", "daemon-reload")
