"""The board: its buzzer, disk, supply and heat."""

import contextlib
import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

from alerts.buzzer.errors import BuzzerError
from alerts.buzzer.gpio import Button, open_buzzer_line
from alerts.buzzer.outputs import open_output
from alerts.buzzer.settings import BuzzerSettings
from alerts.buzzer.speakers import sound_devices
from daemon.findings import Finding
from daemon.notify import SOUNDS_ON
from daemon.store import database
from daemon.store.settings import StorageSettings

_SYSFS = Path("/sys/class")
_HEAR_IT = "'lidwatch buzzer --test' plays it"
_SPEAKER_STEP_S = 0.02
_NEARLY_FULL_MB = 10
# A Raspberry Pi's firmware keeps these bits.
_LOW_NOW, _LOW_SINCE_BOOT = 1 << 0, 1 << 16
# A Raspberry Pi slows itself from here on.
_HOT_C = 80


def check_buzzer(settings: BuzzerSettings, service_status: str = "") -> Finding:
    """Opens the outputs as the buzzer would, without a sound, unless its service says that it has one that works."""
    speaker = settings.output == "speaker"
    topic, what = ("speaker", f"'{settings.speaker_device}'") if speaker else ("gpio", f"line {settings.line}")
    if used := service_status.partition(SOUNDS_ON)[2]:
        if used == what or (speaker and settings.speaker_device in ("auto", "default") and used.startswith("'")):
            return Finding("ok", topic, f"the buzzer's service holds {used}; it chirps each time that it starts")
        cure = "run 'sudo systemctl restart lidwatch-buzzer'; if that does not help, its journal says why"
        return Finding("warn", topic, f"the config asks for {what}, but the buzzer's service holds {used}", cure)
    try:
        if speaker:
            with contextlib.closing(open_output(settings)) as output:
                while not output.works:
                    output.hold(False, _SPEAKER_STEP_S)
        else:
            open_buzzer_line(settings).close()
        if settings.button_line is not None:
            Button(settings.chip, settings.button_line).close()
    except BuzzerError as error:
        # Only a warning: a box may sound its alerts by other means. A failing service is a finding of its own.
        cause, _, cure = str(error).rpartition("; ")
        return Finding("warn", topic, cause, cure)
    return Finding("ok", topic, f"{what} can be used; {_HEAR_IT}")


def list_speakers(settings: BuzzerSettings) -> Iterator[Finding]:
    devices = sound_devices() if settings.output == "speaker" else []
    for device in devices:
        yield Finding("ok", "speaker", f"found {device.description} ({device.kind}): {device.name}")
    if devices and settings.speaker_device == "auto" and all(device.kind != "usb" for device in devices):
        cure = "plug one in, or set buzzer.speaker_device to a name above"
        yield Finding("warn", "speaker", "no USB speaker is found, and ALSA's default may be HDMI", cure)


def check_disk(state_dir: Path, settings: StorageSettings, in_service: bool) -> Iterator[Finding]:
    folder = next(path for path in (state_dir.absolute(), *state_dir.absolute().parents) if os.path.exists(path))
    free_mb = shutil.disk_usage(folder).free / 1e6
    lost = "so drives are not stored"
    if not folder.is_dir():
        yield Finding("FAIL", "disk", f"{folder} is a file, {lost}", "set storage.state_dir to a folder")
    elif os.statvfs(folder).f_flag & os.ST_RDONLY:
        yield Finding("FAIL", "disk", f"{folder} is read-only, {lost}", "check the SD card; 'dmesg' shows its errors")
    elif not in_service and not os.access(folder, os.W_OK | os.X_OK):
        yield Finding("warn", "disk", f"this user cannot write to {folder}", "use sudo, or choose another --state-dir")
    elif free_mb < settings.max_mb:
        text = f"only {free_mb:.0f} MB are free for {state_dir}, which may grow to {settings.max_mb:.0f} MB"
        cure = "free some space, for example with 'sudo journalctl --vacuum-size=50M'"
        yield Finding("FAIL" if free_mb < _NEARLY_FULL_MB else "warn", "disk", text, cure)
    else:
        yield Finding("ok", "disk", f"{free_mb / 1000:.1f} GB free for {state_dir}")
    if os.path.isdir(state_dir) and os.access(state_dir, os.R_OK | os.X_OK):
        yield from _check_database(state_dir)


def _check_database(state_dir: Path) -> Iterator[Finding]:
    path = state_dir / database.FILE_NAME
    worn = "if it happens again, replace the SD card"
    if database.size_of(path):
        if not database.is_sound(path):
            yield Finding("warn", "disk", f"{path} is corrupt", f"the monitor sets it aside and starts again; {worn}")
        else:
            try:
                database.open_to_read(path).close()
            except database.TROUBLES as error:
                cure = "upgrade lidwatch" if isinstance(error, database.NewerFormatError) else "use sudo"
                yield Finding("warn", "disk", f"cannot read {path}: {database.cause_of(error)}", cure)
    if aside := database.set_aside_files(state_dir):
        yield Finding("warn", "disk", f"a corrupt database was set aside as {aside[0]}", f"you may delete it; {worn}")


def _number_in(path: Path) -> int | None:
    # Not read_text: a Jetson's sleeping sensors answer "try again", on which buffered reading fails oddly.
    with contextlib.suppress(OSError, ValueError), open(path, "rb", buffering=0) as file:
        return int(file.read(32) or b"")
    return None


def _firmware_flags() -> int | None:
    with contextlib.suppress(OSError, subprocess.TimeoutExpired):
        said = subprocess.run(["vcgencmd", "get_throttled"], capture_output=True, text=True, timeout=5).stdout
        if match := re.search(r"throttled=(0x[0-9a-fA-F]+)", said):
            return int(match[1], 16)
    return None


def check_power(sysfs: Path = _SYSFS) -> Finding:
    # Each is None on a board that does not tell.
    flags = _firmware_flags()
    now = [flags and flags & _LOW_NOW, *map(_number_in, sysfs.glob("hwmon/*/in0_lcrit_alarm"))]
    # A Jetson Orin counts under-voltage as its first kind of over-current event.
    earlier = [flags and flags & _LOW_SINCE_BOOT, *map(_number_in, sysfs.glob("hwmon/*/oc1_event_cnt"))]
    cure = "use a converter rated for the board and its camera, and a short, thick cable"
    if any(now):
        return Finding("FAIL", "power", "the voltage is too low, which slows the board and drops USB cameras", cure)
    if any(earlier):
        return Finding("warn", "power", "the voltage has been too low since boot", cure)
    if 0 in now + earlier:
        return Finding("ok", "power", "no under-voltage is reported")
    return Finding("skip", "power", "this board does not report under-voltage")


def check_heat(sysfs: Path = _SYSFS) -> Finding:
    readings = [value / 1000 for path in sysfs.glob("thermal/thermal_zone*/temp") if (value := _number_in(path))]
    if not readings:
        return Finding("skip", "heat", "this board does not report its temperature")
    if max(readings) >= _HOT_C:
        cure = "fit a heat sink or fan, and keep the box out of the sun"
        return Finding("warn", "heat", f"{max(readings):.0f} C, at which the board may slow itself", cure)
    return Finding("ok", "heat", f"{max(readings):.0f} C")
