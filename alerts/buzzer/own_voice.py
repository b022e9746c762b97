"""The voice that `buzzer.voice` names: a Piper model, or a folder of recordings. Each sentence is rendered once."""

import contextlib
import hashlib
import importlib.util
import json
import logging
import os
import re
import subprocess
import sys
import unicodedata
from pathlib import Path
from typing import Protocol

import numpy as np

from alerts.buzzer import decoder
from alerts.buzzer.outputs import RATE_HZ
from alerts.buzzer.speech import Samples, SpeechError, code_for, for_the_speaker
from alerts.language import Language

log = logging.getLogger(__name__)

_LONGEST_S = 8.0
_RENDER_LIMIT_S = 120.0
# Room for every fixed sentence, and for many with a number. The oldest go first.
_MOST_CACHED = 200
# Part of each cached file's name. Raise it when the same source would be rendered otherwise.
_RENDERING = 1
_SOUND_SUFFIXES = (".wav", ".mp3", ".m4a", ".aac", ".ogg", ".oga", ".opus", ".flac", ".aif", ".aiff", ".wma", ".amr")


class Source(Protocol):
    def file_for(self, text: str) -> Path | None:
        """What the sentence is made from, or None if this voice cannot say it."""

    def render(self, text: str, file: Path) -> Samples: ...


def file_stem(sentence: str) -> str:
    """Such as `cant-see-your-face`. Case, accents and punctuation are lost, so any spelling of a name will do."""
    letters = "".join(each for each in unicodedata.normalize("NFKD", sentence) if not unicodedata.combining(each))
    return "-".join(re.findall(r"[^\W_]+", re.sub("['\u2019]", "", letters.casefold())))


def _run(name: str, command: list[str], said: str = "") -> bytes:
    # Piper runs on ONNX Runtime, which otherwise reports each use to Microsoft.
    env = os.environ | {"ORT_DISABLE_TELEMETRY": "1", "PYTHONUTF8": "1"}
    try:
        done = subprocess.run(
            [sys.executable, *command],
            input=said.encode(errors="replace"),
            capture_output=True,
            env=env,
            cwd=Path(__file__).parents[2],
            timeout=_RENDER_LIMIT_S,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise SpeechError(f"cannot use {name}: {getattr(error, 'strerror', 'it takes too long')}") from None
    if done.returncode:
        last_words = done.stderr.decode(errors="replace").strip().splitlines() or ["its reader crashed"]
        raise SpeechError(f"cannot use {name}: {last_words[-1][:200]}; replace that file")
    return done.stdout


class Piper:
    """Piper is under the GPL and holds some 200 MB, so it runs as a program of its own."""

    def __init__(self, model: Path, language: Language) -> None:
        self._model, self._language = model, language
        settings = model.with_name(f"{model.name}.json")
        try:
            voice = json.loads(settings.read_bytes())
            self._code = re.split("[-_]", voice.get("language", {}).get("code") or voice["espeak"]["voice"])[0]
            self._rate_hz = int(voice.get("audio", {}).get("sample_rate", 22050))
        except OSError as error:
            raise SpeechError(f"cannot read {settings}: {error.strerror}; a Piper voice needs both its files") from None
        except (ValueError, LookupError, AttributeError, TypeError):
            raise SpeechError(f"{settings} is not a Piper voice's settings; download it again") from None
        if self._code != language.code:
            raise SpeechError(f"{model.name} speaks '{self._code}'; choose a voice for the language '{language.code}'")

    def file_for(self, text: str) -> Path | None:
        return self._model if code_for(text, self._language) == self._code else None

    def render(self, text: str, file: Path) -> Samples:
        if importlib.util.find_spec("piper") is None:
            raise SpeechError("Piper is not installed; run pip install 'piper-tts>=1.3' in lidwatch's environment")
        # With no noise in its timing, a sentence comes out alike on every box.
        # Raw, because Piper passes a WAV through a temporary file, and the disk may be full.
        command = ["-m", "piper", "--model", str(file), "--output-raw", "--noise-scale=0", "--noise-w-scale=0"]
        raw = _run(str(file), command, self._language.say(text))
        samples = np.frombuffer(raw, np.int16, len(raw) // 2)
        if not samples.any():
            raise SpeechError(f"{file} gave no speech; download it again")
        return for_the_speaker(samples, self._rate_hz)


class Recordings:
    """A file is named after its sentence, in English or in the driver's language."""

    def __init__(self, folder: Path, language: Language) -> None:
        self._language = language
        self.files: dict[str, Path] = {}
        for file in sorted(folder.iterdir()):
            # A Mac leaves a hidden twin of each file on a USB stick.
            if file.suffix.lower() in _SOUND_SUFFIXES and not file.name.startswith("."):
                if twin := self.files.get(stem := file_stem(file.stem)):
                    raise SpeechError(f"{twin} and {file.name} are for the same sentence; remove one")
                self.files[stem] = file
        if not self.files:
            raise SpeechError(f"{folder} has no recordings; name a Piper voice by its .onnx file")

    def file_for(self, text: str) -> Path | None:
        return self.files.get(file_stem(text)) or self.files.get(file_stem(self._language.show(text)))

    def render(self, text: str, file: Path) -> Samples:
        samples = np.frombuffer(_run(str(file), ["-m", decoder.__name__, str(file)]), np.int16)
        if not samples.any():
            raise SpeechError(f"{file} is silent; record it again")
        return for_the_speaker(samples, decoder.RATE_HZ)


class OwnVoice:
    """Raises SpeechError if `path` is no voice. `cache` is a folder, which need not be there or writable."""

    def __init__(self, path: Path, language: Language, cache: Path) -> None:
        self._language, self._cache, path = language, cache, path.absolute()
        self._has_warned = False
        try:
            path.stat()
            if not path.is_dir() and path.suffix != ".onnx":
                raise SpeechError(f"{path} is no voice; set buzzer.voice to an .onnx file or a folder of recordings")
            self.source: Source = Recordings(path, language) if path.is_dir() else Piper(path, language)
        except OSError as error:
            cure = "check buzzer.voice, and keep the voice out of /home, which the service cannot see"
            raise SpeechError(f"cannot read {path}: {error.strerror}; {cure}") from None

    def cached(self, text: str) -> Samples | None:
        """Quick, and never raises."""
        with contextlib.suppress(OSError, ValueError):
            if file := self.source.file_for(text):
                samples = np.frombuffer(self._cache_file(text, file).read_bytes(), np.int16)
                return samples if samples.any() else None
        return None

    def render(self, text: str) -> Samples | None:
        """Takes seconds the first time. None if this voice has no such sentence."""
        if (file := self.source.file_for(text)) is None:
            return None
        if (samples := self.cached(text)) is None:
            samples = self.source.render(text, file)
            if len(samples) > _LONGEST_S * RATE_HZ:
                raise SpeechError(f"{file} takes over {_LONGEST_S:g} s to say '{text}'; use a shorter recording")
            try:
                self._keep(self._cache_file(text, file), samples)
            except OSError as error:
                if not self._has_warned:
                    log.warning(
                        "Cannot write to %s: %s; each start renders the voice again", self._cache, error.strerror
                    )
                self._has_warned = True
        return samples

    def _cache_file(self, text: str, file: Path) -> Path:
        facts = file.stat()
        key = f"{_RENDERING} {file} {facts.st_size} {facts.st_mtime_ns} {self._language.say(text)}"
        return self._cache / f"{hashlib.sha256(key.encode(errors='replace')).hexdigest()[:24]}.pcm"

    def _keep(self, place: Path, samples: Samples) -> None:
        self._cache.mkdir(parents=True, exist_ok=True)
        for old in sorted(self._cache.glob("*.pcm"), key=lambda each: -each.stat().st_mtime)[_MOST_CACHED - 1 :]:
            old.unlink()
        # The power may go at any time, and half a sentence must not be left.
        unfinished = place.with_suffix(".tmp")
        try:
            with unfinished.open("wb") as file:
                file.write(samples.tobytes())
                file.flush()
                os.fsync(file.fileno())
            unfinished.replace(place)
        finally:
            unfinished.unlink(missing_ok=True)
