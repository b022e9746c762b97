"""Lines of the kernel's GPIO character devices, and the button on one."""

import errno
import itertools
import math
import time
from collections import deque
from pathlib import Path
from typing import Any

from periphery import CdevGPIO, GPIOError

from alerts.buzzer.errors import BuzzerError, NoSuchLineError
from alerts.buzzer.settings import BuzzerSettings

_DEVICES = Path("/dev")
# The guard of a buzzer that has just been killed holds the line for a moment.
_BUSY_PATIENCE_S = 1.0
_NO_SUCH_LINE = (errno.ENOENT, errno.ENOTTY, errno.EINVAL)
_DEBOUNCE_READS = 3
# Longer than an accidental knock on the button.
LONG_PRESS_S = 1.0


def open_buzzer_line(settings: BuzzerSettings) -> CdevGPIO:
    """The buzzer's line, silent from the first instant. Writing True sounds it."""
    silent_level = "high" if settings.active_low else "low"
    return _open(settings.chip, settings.line, "line", silent_level, inverted=settings.active_low)


class Button:
    """A button between a line and ground."""

    def __init__(self, chip: Path | None, line: int | str) -> None:
        self._line = _open(chip, line, "button_line", "in", bias="pull_up", inverted=True)
        self._reads: deque[bool] = deque(maxlen=_DEBOUNCE_READS)
        # It must be seen released first, so a jammed button or a shorted wire snoozes nothing.
        self._is_down = True
        self._long_at = math.inf

    def was_pressed(self) -> bool:
        """Call it at a steady pace. True once for each press; bounce and ignition spikes are too short to count."""
        self._reads.append(self._line.read())
        if self._reads.count(not self._is_down) < _DEBOUNCE_READS:
            return False
        self._is_down = not self._is_down
        return self._is_down

    def was_held(self, now: float) -> bool:
        """In place of `was_pressed`: true once for each press, when it has lasted `LONG_PRESS_S`."""
        if self.was_pressed():
            self._long_at = now + LONG_PRESS_S
        if not self._is_down or now < self._long_at:
            return False
        self._long_at = math.inf
        return True

    def close(self) -> None:
        self._line.close()


def _open(chip: Path | None, line: int | str, key: str, direction: str, **options: Any) -> CdevGPIO:
    # Chip numbers change between boards and kernels, so a name is looked for on every chip.
    chips = [chip] if chip else sorted(_DEVICES.glob("gpiochip*"))
    if not chips:
        cure = "set buzzer.output to 'speaker'" if key == "line" else f"leave buzzer.{key} out"
        raise NoSuchLineError(f"this machine has no GPIO ({_DEVICES}/gpiochip*); {cure}")
    refusal = None
    # Boards name their lines in capitals, and people may not.
    for name, path in itertools.product(dict.fromkeys([line, line.upper() if isinstance(line, str) else line]), chips):
        try:
            return _request(path, name, direction, options)
        except LookupError:
            continue
        except GPIOError as error:
            kind = NoSuchLineError if error.errno in _NO_SUCH_LINE else BuzzerError
            refusal = kind(f"cannot use GPIO line {line} of {path}: {_explain(error, key)}")
            if error.errno == errno.EBUSY:
                break
    where = chip or "any chip"
    raise refusal or NoSuchLineError(
        f"no GPIO line is named '{line}' on {where}; set buzzer.{key} to a name from 'gpioinfo'"
    )


def _request(chip: Path, line: int | str, direction: str, options: dict[str, Any]) -> CdevGPIO:
    deadline = time.monotonic() + _BUSY_PATIENCE_S
    while True:
        try:
            return CdevGPIO(str(chip), line, direction, label="lidwatch", **options)
        except GPIOError as error:
            if error.errno != errno.EBUSY or time.monotonic() > deadline:
                raise
        time.sleep(0.05)


def _explain(error: GPIOError, key: str) -> str:
    if error.errno == errno.EBUSY:
        return f"it is in use; stop the other buzzer (systemctl stop lidwatch-buzzer), or change buzzer.{key}"
    if error.errno in (errno.EACCES, errno.EPERM):
        return "permission denied; add this user to the group 'gpio', and log in again"
    if error.errno in (errno.ENOENT, errno.ENOTTY):
        return "there is no such chip; set buzzer.chip to one from 'gpiodetect'"
    return f"{error.strerror}; check buzzer.{key} against 'gpioinfo'"
