"""The sound outputs. None uses a thread or a hardware timer, so none sounds without being told to."""

import array
import contextlib
import fcntl
import functools
import logging
import math
import os
import subprocess
import termios
import time
from collections.abc import Callable
from typing import Protocol

from alerts.buzzer.errors import BuzzerError, SpeakerError
from alerts.buzzer.gpio import open_buzzer_line
from alerts.buzzer.guard import Guard
from alerts.buzzer.settings import BuzzerSettings
from alerts.buzzer.speakers import sound_devices, speakers_to_try

log = logging.getLogger(__name__)

RATE_HZ = 48000
_BYTES_PER_SAMPLE = 2
_FULL_SCALE = 32767
# For each stage of an alarm. Past full scale the wave is clipped towards a square, which is louder and harsher.
_AMPLITUDES = (29000, 45000, 300000)
# What is queued delays an alarm by as much; with less, a busy board would stutter.
_PIPE_S = 0.06
_CARD_BUFFER_US = 100_000
# More than the pipe and the card's buffer hold.
_PLAYED_BYTES = RATE_HZ // 2 * _BYTES_PER_SAMPLE
_COMPLAINT_BYTES = 65536
_SPEAKER_STALL_S = 5.0
_LOOK_FOR_SPEAKERS_S = 5.0
_RETRY_SPEAKER_S = 30.0

# Takes each stretch of a speaker's samples, and may add to them.
Mix = Callable[[bytes], bytes]


class Output(Protocol):
    @property
    def works(self) -> bool:
        """Whether that is known yet. A speaker that is not there takes a while to fail, on a busy board a long one."""

    def hold(self, on: bool, duration_s: float, stage: int = 0) -> None:
        """Sound, or keep silent, for this long. Raises BuzzerError or OSError if the hardware fails.

        An output with a volume is louder at an alarm's stages 1 and 2.
        """

    def close(self) -> None:
        """Fall silent, and let go of the hardware."""


def open_output(settings: BuzzerSettings, mix: Mix = bytes) -> Output:
    if settings.output != "speaker":
        return Buzzer(settings)
    kind = FoundSpeaker if settings.speaker_device in ("auto", "default") else Speaker
    return kind(settings.speaker_device, settings.tone_hz, mix)


class Buzzer:
    """A buzzer on a GPIO line. An active one gets a level, and a passive one a square wave."""

    works = True

    def __init__(self, settings: BuzzerSettings) -> None:
        self._half_period_s = 0.5 / settings.tone_hz if settings.output == "passive" else None
        self._line = open_buzzer_line(settings)
        self._guard = Guard(lambda: self._line.write(False))

    def hold(self, on: bool, duration_s: float, stage: int = 0) -> None:
        if on:
            self._guard.allow_sound()
        if not on or self._half_period_s is None:
            self._line.write(on)
            time.sleep(duration_s)
            return
        # Edges are tied to the clock, so that the pitch holds although each sleep runs over.
        end = time.monotonic() + duration_s
        while (now := time.monotonic()) < end:
            half_period = math.floor(now / self._half_period_s)
            self._line.write(half_period % 2 == 0)
            time.sleep(max(0.0, (half_period + 1) * self._half_period_s - time.monotonic()))

    def close(self) -> None:
        with contextlib.closing(self._line), contextlib.closing(self._guard):
            self._line.write(False)


@functools.cache
def _tones(tone_hz: int) -> list[bytes]:
    """Two seconds for each stage. A second holds a whole number of cycles, and so joins up with itself."""
    period = RATE_HZ // math.gcd(RATE_HZ, tone_hz)
    wave = [math.sin(2 * math.pi * tone_hz * n / RATE_HZ) for n in range(period)]
    return [
        array.array("h", (max(-_FULL_SCALE, min(_FULL_SCALE, round(amplitude * level))) for level in wave)).tobytes()
        * (2 * RATE_HZ // period)
        for amplitude in _AMPLITUDES
    ]


def tone_at(tone_hz: float, stage: int, at_bytes: int, length_bytes: int) -> bytes:
    """Up to a second of a speaker's tone, from this place in its stream."""
    at = at_bytes % (RATE_HZ * _BYTES_PER_SAMPLE)
    return _tones(round(tone_hz))[stage][at : at + length_bytes]


class Speaker:
    """A stream to ALSA's `aplay`, which ends with its pipe. Silence is sent too, so the card is always awake."""

    def __init__(self, device: str, tone_hz: float, mix: Mix = bytes) -> None:
        self._device, self._tone_hz, self._mix = device, tone_hz, mix
        _tones(round(tone_hz))  # made now, so that the first beep need not wait
        self._sent_bytes = 0
        command = ["aplay", "-q", f"--device={device}", "-t", "raw", "-f", "S16_LE", "-c", "1", "-r", str(RATE_HZ)]
        reading, self._pipe = os.pipe()
        # Its error output goes to a pipe and not a file, so that the speaker needs no disk.
        self._complaints, complaining = os.pipe()
        os.set_blocking(self._complaints, False)
        self._said, self._is_closed = b"", False
        try:
            self._player = subprocess.Popen(
                [*command, f"--buffer-time={_CARD_BUFFER_US}"], stdin=reading, stderr=complaining
            )
        except OSError as error:
            raise SpeakerError(f"cannot run aplay: {error.strerror}; install the package alsa-utils") from None
        finally:
            os.close(reading)
            os.close(complaining)
        self._flowed_at = time.monotonic()

    @property
    def works(self) -> bool:
        return self._sent_bytes >= _PLAYED_BYTES

    def hold(self, on: bool, duration_s: float, stage: int = 0) -> None:
        has_ended = self._player.poll() is not None
        # Each time, as aplay would stop playing once that pipe was full.
        with contextlib.suppress(BlockingIOError):
            self._said = (self._said + os.read(self._complaints, _COMPLAINT_BYTES))[-_COMPLAINT_BYTES:]
        if has_ended:
            raise self._failure()
        queued = array.array("i", [0])
        fcntl.ioctl(self._pipe, termios.FIONREAD, queued)
        room = (round(_PIPE_S * RATE_HZ) - queued[0] // _BYTES_PER_SAMPLE) * _BYTES_PER_SAMPLE
        if room > 0:
            self._flowed_at = time.monotonic()
            with contextlib.suppress(BrokenPipeError):
                tone = tone_at(self._tone_hz, stage, self._sent_bytes, room) if on else bytes(room)
                os.write(self._pipe, self._mix(tone))
                self._sent_bytes += room
        elif time.monotonic() - self._flowed_at > _SPEAKER_STALL_S:
            raise self._failure()
        time.sleep(duration_s)

    def close(self) -> None:
        if self._is_closed:
            return
        self._is_closed = True
        os.close(self._pipe)
        self._player.kill()
        self._player.wait()
        os.close(self._complaints)

    def _failure(self) -> BuzzerError:
        said = self._said.decode(errors="replace").strip().splitlines()
        cause = said[-1] if said else "it has stopped playing"
        cure = "check its cable, and set buzzer.speaker_device to 'auto' or a name from 'aplay -L'"
        return SpeakerError(f"cannot use the speaker '{self._device}' ({cause}); {cure}")


class FoundSpeaker:
    """The first of `speakers_to_try` that plays. It keeps looking, as a USB speaker can appear after the boot."""

    def __init__(self, wanted: str, tone_hz: float, mix: Mix = bytes) -> None:
        self._wanted, self._tone_hz, self._mix = wanted, tone_hz, mix
        self._present = speakers_to_try(wanted, sound_devices())
        self._failures: dict[str, tuple[float, BuzzerError]] = {}
        self._looked_at = self._sounded_at = time.monotonic()
        self.device = self._present[0]
        self._speaker = Speaker(self.device, tone_hz, mix)
        log.info("Playing on the sound device '%s'", self.device)

    @property
    def works(self) -> bool:
        return self._speaker.works

    def hold(self, on: bool, duration_s: float, stage: int = 0) -> None:
        now = time.monotonic()
        if on:
            self._sounded_at = now
        # Looking takes a moment, which must not break up a warning. In an alarm, finding a speaker matters more.
        if now - self._looked_at >= _LOOK_FOR_SPEAKERS_S and not on and (stage or now - self._sounded_at >= 1):
            self._look(now)
        try:
            self._speaker.hold(on, duration_s, stage)
        except BuzzerError as error:
            self._failures[self.device] = now, error
            self._present = speakers_to_try(self._wanted, sound_devices())
            if not self._take_best():
                raise min(self._failures.values(), key=lambda failure: failure[0])[1] from None
            log.warning("%s", error)

    def close(self) -> None:
        self._speaker.close()

    def _look(self, now: float) -> None:
        self._looked_at = now
        self._present = speakers_to_try(self._wanted, sound_devices())
        # Try again, as a loose plug may reconnect and a busy card may come free.
        self._failures = {
            name: failure
            for name, failure in self._failures.items()
            if name in self._present and now - failure[0] < _RETRY_SPEAKER_S
        }
        self._take_best()

    def _take_best(self) -> bool:
        best = next((name for name in self._present if name not in self._failures), None)
        if best is not None and best != self.device:
            # First, as both names can mean one card.
            self._speaker.close()
            self._speaker, self.device = Speaker(best, self._tone_hz, self._mix), best
            log.info("Playing on the sound device '%s'", best)
        return best is not None
