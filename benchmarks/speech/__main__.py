"""How many alarms a speech recogniser makes out, in each language: python -m benchmarks.speech [VOICE LANGUAGE]

It needs the `listening` extra, and fetches Whisper and an English Piper voice from Hugging Face.
A person who has heard a sentence before should do better than the recogniser. No Piper voice of another language and no
real recording has been measured.

This plays seven spoken alarms three times each through a simulated speaker, 10 dB over simulated road noise, to the
speech recogniser `openai/whisper-base`. It understands all 21 from Piper's `en_US-ljspeech-medium`. From espeak-ng it
understands 15 in English, 6 in German, and none in the other languages. No person has listened, and no other Piper
voice was measured.
"""

import contextlib
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import torch
from transformers import WhisperForConditionalGeneration, WhisperProcessor, logging

from alerts.buzzer.own_voice import OwnVoice
from alerts.buzzer.voice import Voice
from alerts.language import LANGUAGES, Language
from benchmarks.speech.cab import ALARMS, EAR_HZ, Sound, at_the_ear, played
from benchmarks.speech.english_voice import english_voice

LISTENER = "openai/whisper-base"
OVER_NOISE_DB = (20, 10)
SEEDS = (101, 102, 103)
_PHONEME_VOICES = {"en": "en-us", "pt": "pt-br", "zh": "cmn-latn-pinyin"}


class Listener:
    """It is told the language, and nothing of what may be said."""

    def __init__(self) -> None:
        logging.set_verbosity_error()
        self._processor = WhisperProcessor.from_pretrained(LISTENER)
        self._model = WhisperForConditionalGeneration.from_pretrained(LISTENER)

    def hear(self, sounds: list[Sound], code: str) -> list[str]:
        features = self._processor(sounds, sampling_rate=EAR_HZ, return_tensors="pt").input_features
        with torch.inference_mode():
            tokens = self._model.generate(features, language=code, task="transcribe", max_new_tokens=32)
        return [text.strip() for text in self._processor.batch_decode(tokens, skip_special_tokens=True)]


def _phonemes(text: str, code: str) -> str:
    """So that a spelling which sounds the same is the same, as are traditional and simplified characters."""
    command = ["espeak-ng", "-q", "--ipa", "--stdin", "-v", _PHONEME_VOICES.get(code, code)]
    words = "\n\n".join(re.findall(r"[\u4e00-\u9fff]|[\w'\u2019]+", text.lower()))
    said = subprocess.run(command, input=words, capture_output=True, text=True, check=True).stdout
    return re.sub(r"[\s\u02c8\u02cc-]", "", said)


def is_understood(heard: str, sentence: str, code: str) -> bool:
    """Every word, in order. What the listener makes of the tones around them does not count."""
    return _phonemes(sentence, code) in _phonemes(heard, code)


def measure(listener: Listener, name: str, language: Language, path: Path | None) -> None:
    with tempfile.TemporaryDirectory() as cache:
        own = OwnVoice(path, language, Path(cache)) if path else None
        for text in ALARMS if own else ():
            own.render(text)
        with contextlib.closing(Voice(language, own=own)) as voice:
            alarms = {language.say(text): played(voice, text) for text in ALARMS}
    cells = []
    for level_db in OVER_NOISE_DB:
        understood = 0
        for sentence, alarm in alarms.items():
            for heard in listener.hear([at_the_ear(*alarm, level_db, seed) for seed in SEEDS], language.code):
                if is_understood(heard, sentence, language.code):
                    understood += 1
                else:
                    print(f"  {level_db} dB: {sentence!r} was heard as {heard[:60]!r}", file=sys.stderr)
        cells.append(f"{understood} of {len(alarms) * len(SEEDS)}")
    print(f"| {name} | {language.code} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    listener = Listener()
    print(f"| voice | language | {' | '.join(f'{level_db} dB over the noise' for level_db in OVER_NOISE_DB)} |")
    if sys.argv[1:]:
        path, code = sys.argv[1:]
        return measure(listener, Path(path).name, Language(code), Path(path))
    measure(listener, "Piper", Language(), english_voice())
    for code in LANGUAGES:
        measure(listener, "espeak-ng", Language(code), None)
    return None


if __name__ == "__main__":
    main()
