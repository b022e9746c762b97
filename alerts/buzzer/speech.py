"""A sentence as samples for the speaker, by espeak-ng."""

import contextlib
import io
import os
import subprocess
import wave

import numpy as np
from numpy.typing import NDArray

from alerts.buzzer.outputs import RATE_HZ
from alerts.language import Language

Samples = NDArray[np.int16]

# The first that is installed. From espeak-ng 1.51, plain `cmn` reads many characters with English sounds.
_VOICES = {"pt": ("pt-br",), "zh": ("cmn-latn-pinyin", "cmn")}
# Other speeds and voices of espeak-ng were understood no better in benchmarks.speech.
_WORDS_PER_MIN = 165
_RENDER_LIMIT_S = 10.0
_FULL_SCALE = 32767
# Speech is mostly far below its peaks, and would be lost after a full-scale tone.
_COMPRESSION = 2.5
_SILENCE_BELOW, _MARGIN_S = 0.03, 0.04


class SpeechError(Exception):
    """The text names the cause and the fix."""


def code_for(text: str, language: Language) -> str:
    """What has no translation is English, and must be pronounced so."""
    return language.code if language.knows(text) else "en"


def render(text: str, language: Language) -> Samples:
    code = code_for(text, language)
    # Even with --stdout it looks for PulseAudio, and could start one that takes the sound card.
    env = os.environ | {"PULSE_SERVER": "unix:/dev/null"}
    for voice in _VOICES.get(code, (code,)):
        command = ["espeak-ng", "--stdout", "--stdin", "-b", "1", "-v", voice, "-s", str(_WORDS_PER_MIN)]
        try:
            done = subprocess.run(
                command,
                input=language.say(text).encode(errors="replace"),
                capture_output=True,
                env=env,
                timeout=_RENDER_LIMIT_S,
            )
        except OSError as error:
            raise SpeechError(f"cannot run espeak-ng: {error.strerror}; install the package espeak-ng") from None
        except subprocess.TimeoutExpired:
            break
        if (samples := from_wav(done.stdout)) is not None:
            return samples
    raise SpeechError(f"espeak-ng gave no speech in '{code}'; reinstall the package espeak-ng")


def from_wav(data: bytes) -> Samples | None:
    """Of 16 bits and one channel. None if it is anything else, or silent."""
    with contextlib.suppress(wave.Error, EOFError, ValueError), wave.open(io.BytesIO(data)) as file:
        # In a pipe the header's length is a placeholder.
        samples = np.frombuffer(file.readframes(len(data)), "<i2")
        if samples.any():
            return for_the_speaker(samples, file.getframerate())
    return None


def for_the_speaker(samples: Samples, rate_hz: int) -> Samples:
    """Loud, at the speaker's rate, and with no silence at either end, since an alarm's tone waits for it."""
    levels = samples / np.abs(samples.astype(float)).max()
    loud, margin = np.flatnonzero(np.abs(levels) > _SILENCE_BELOW), round(_MARGIN_S * rate_hz)
    levels = levels[max(0, loud[0] - margin) : loud[-1] + margin]
    length = round(len(levels) * RATE_HZ / rate_hz)
    levels = np.fft.irfft(np.fft.rfft(levels), length) * length / len(levels)
    louder: Samples = (_FULL_SCALE * np.tanh(_COMPRESSION * levels)).astype(np.int16)
    return louder
