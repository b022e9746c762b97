"""Installing, upgrading and uninstalling. Each can be run again after it was cut short."""

import contextlib
import functools
import re
import sys
import sysconfig
from pathlib import Path

from alerts.dashboard.settings import DashboardSettings
from daemon.config import load_config
from daemon.errors import UserError
from daemon.install import can_links, hotspot, kiosk, layout
from daemon.install.target import Target
from daemon.options import SYSTEM_CONFIG, SYSTEM_STATE_DIR
from daemon.resources import shipped

# The units' sandbox hides these.
_HIDDEN = ("/home", "/root", "/run/user", "/tmp", "/var/tmp")


def install(target: Target, with_kiosk: bool = False, with_hotspot: bool = False) -> bool:
    """Returns False if the monitor or the hotspot should be running now and is not."""
    command = _command_in(target)
    # Read only if it is needed: the services are placed even when the config has a mistake.
    dashboard = functools.cache(lambda: _dashboard_of(target))
    if with_kiosk:
        kiosk.check(target, dashboard())
    if with_hotspot:
        hotspot.check(target)
        port, keys = dashboard().port, hotspot.fresh_keys()
    _place_services(target, command)
    if with_kiosk:
        kiosk.place(target, dashboard().port, enable=True)
    elif kiosk.is_installed(target):
        # With a mistake in the config, it stays as it is.
        with contextlib.suppress(UserError):
            kiosk.place(target, dashboard().port, enable=False)
    if with_hotspot:
        hotspot.place(target, keys)
    if not target.is_running:
        print("The services start when that system next boots with systemd.")
    works = not target.is_running or _start(target)
    # The screen and the Wi-Fi are changed last, as the installer may be logged in through either.
    if with_hotspot and not target.dry_run:
        hotspot.show(keys, port)
    if target.is_running:
        kiosk.start(target)
        works &= not with_hotspot or hotspot.start(target)
    return works


def _place_services(target: Target, command: Path) -> None:
    _place_config(target)
    for path, name in layout.SUPPORT_FILES.items():
        target.write(path, shipped(f"systemd/{name}").read_bytes())
    for unit in layout.UNITS:
        path = layout.UNIT_FOLDER / unit
        # Only a new unit is enabled, so that an upgrade keeps the owner's choice.
        if unit != layout.MQTT and not target.has(path):
            target.link(layout.ENABLED_FOLDER / unit, path)
        text = shipped(f"systemd/{unit}").read_text(encoding="utf-8")
        target.write(path, text.replace(str(layout.USUAL_COMMAND), str(command)).encode())
    if target.has(layout.ARGUS_DAEMON):
        target.write(layout.ARGUS_DROP_IN, shipped("systemd/lidwatch-argus.conf").read_bytes())
    else:
        target.remove(layout.ARGUS_DROP_IN)
    can_links.place_rule(target)
    if command != layout.COMMAND_LINK:
        target.link(layout.COMMAND_LINK, command)
    target.make_users(layout.USERS)
    # In an image, the permissions follow at its boot.
    if target.is_this_system:
        target.run("systemd-tmpfiles", "--create", str(layout.PERMISSIONS))


def uninstall(target: Target) -> None:
    installed = [unit for unit in layout.UNITS if target.has(layout.UNIT_FOLDER / unit)]
    live = installed and target.is_running
    kiosk.remove(target)
    if live:
        # The buzzer goes before the monitor, whose silence it would sound.
        for unit in reversed(installed):
            target.run("systemctl", "stop", unit)
    for unit in layout.UNITS:
        target.remove(layout.ENABLED_FOLDER / unit)
        target.remove(layout.UNIT_FOLDER / unit)
    for path in (*layout.SUPPORT_FILES, layout.CAN_RULE, layout.ARGUS_DROP_IN):
        target.remove(path)
    if target.place_of(layout.COMMAND_LINK).is_symlink():
        target.remove(layout.COMMAND_LINK)
    if live:
        target.run("systemctl", "daemon-reload")
    hotspot.remove(target)
    print(f"Kept: {SYSTEM_CONFIG.parent}, the drives in {SYSTEM_STATE_DIR}, the user lidwatch, and the program itself.")


def _command_in(target: Target) -> Path:
    """The command that the services are to run: this very lidwatch, if the target will have it."""
    own = Path(sysconfig.get_path("scripts")).resolve() / "lidwatch"
    if not own.is_relative_to(target.root):
        print(f"The services will run {layout.USUAL_COMMAND}; install lidwatch there on that system.")
        return layout.USUAL_COMMAND
    command = "/" / own.relative_to(target.root)
    needed = [command, Path(sys.executable).resolve(), Path(__file__).resolve()] if target.is_this_system else [command]
    for path in needed:
        if any(path.is_relative_to(folder) for folder in _HIDDEN) or not re.fullmatch(r"[\w/.+-]+", str(command)):
            problem = f"the services cannot run lidwatch from {path.parent}; run 'sudo ./install.sh' in the checkout"
            if not target.dry_run:
                raise UserError(problem)
            print(f"This is what install.sh would do, as {problem}.")
            return layout.USUAL_COMMAND
    return command


def _place_config(target: Target) -> None:
    defaults, present = shipped("config/default.yaml").read_bytes(), target.read(SYSTEM_CONFIG)
    unedited = present is not None and present == target.read(layout.DEFAULTS)
    if unedited or not target.has(SYSTEM_CONFIG):
        target.write(SYSTEM_CONFIG, defaults, mode=0o640)
    else:
        print(f"keep {target.place_of(SYSTEM_CONFIG)}")
    target.write(layout.DEFAULTS, defaults)


def _dashboard_of(target: Target) -> DashboardSettings:
    settings = load_config(target.config).dashboard if target.config else DashboardSettings()
    if settings.port == 0:
        raise UserError("a screen or a phone cannot find a dashboard on port 0; set dashboard.port to 8556")
    return settings


def _start(target: Target) -> bool:
    target.run("systemctl", "daemon-reload")
    # A container has no udev, and no GPIO either.
    if not target.attempt("udevadm", "control", "--reload"):
        target.attempt("udevadm", "trigger", "--settle", "--subsystem-match=gpio")
    if not target.dry_run:
        # A mistake in it must not take down a monitor that is running.
        load_config(target.place_of(SYSTEM_CONFIG))
    failed = []
    for unit in layout.UNITS:
        new = unit != layout.MQTT and not target.has(layout.UNIT_FOLDER / unit)
        if (new or target.has(layout.ENABLED_FOLDER / unit)) and target.attempt("systemctl", "restart", unit):
            failed.append(unit)
            print(f"{unit} did not start, and keeps trying; see why with 'sudo journalctl -u {unit}'")
    if not target.dry_run:
        print(f"Installed{', but not every service is running' * bool(failed)}. Next: sudo lidwatch doctor")
    return layout.MONITOR not in failed
