"""The speaker's voice as the config sets it, for `lidwatch buzzer` and the doctor."""

import logging
from collections.abc import Iterator, Sequence

from alerts.buzzer.own_voice import OwnVoice, Recordings, file_stem
from alerts.buzzer.speech import SpeechError
from alerts.buzzer.voice import Voice
from alerts.language import Language, spoken_texts
from daemon import options
from daemon.config import Config
from daemon.errors import UserError
from daemon.findings import Finding

log = logging.getLogger(__name__)

# By the unit's ProtectHome and PrivateTmp.
_HIDDEN_FROM_SERVICES = ("/home", "/root", "/tmp", "/var/tmp")


def _own_voice(config: Config) -> OwnVoice | None:
    path = config.buzzer.voice
    return OwnVoice(path, Language(config.language), options.voice_cache_dir()) if path else None


def open_voice(config: Config, must_speak: Sequence[str] = ()) -> Voice:
    """It waits until the owner's voice has rendered `must_speak`. With none, a faulty voice is only logged."""
    try:
        if own := _own_voice(config):
            for text in must_speak:
                own.render(text)
    except SpeechError as error:
        if must_speak:
            raise UserError(str(error)) from None
        log.warning("Going on with espeak-ng: %s", error)
        own = None
    return Voice(Language(config.language), own=own)


def sentence_lines(config: Config) -> Iterator[str]:
    """A script to record from, the most urgent first."""
    language = Language(config.language)
    for text in spoken_texts():
        yield f"{file_stem(text)}.wav\t{language.say(text)}"


def check_voice(config: Config, is_installed: bool = False) -> Iterator[Finding]:
    """Every recording is read. A Piper voice is tried on one sentence, as all take minutes on a board."""
    texts, path = spoken_texts(), config.buzzer.voice
    if is_installed and path and any(map(path.resolve().is_relative_to, _HIDDEN_FROM_SERVICES)):
        yield Finding("warn", "voice", f"the buzzer's service cannot see {path}", "move it to /etc/lidwatch")
        return
    try:
        if (own := _own_voice(config)) is None:
            return
        recordings = own.source if isinstance(own.source, Recordings) else None
        said = [text for text in (texts if recordings else texts[:1]) if own.render(text) is not None]
    except SpeechError as error:
        cause, _, cure = str(error).rpartition("; ")
        yield Finding("warn", "voice", f"{cause or cure}, so espeak-ng stands in", cure if cause else "")
        return
    if recordings is None:
        yield Finding("ok", "voice", f"Piper speaks with {config.buzzer.voice}")
        return
    used = set(map(recordings.file_for, said))
    if strays := [file.name for file in recordings.files.values() if file not in used]:
        cure = "name each as 'lidwatch buzzer --sentences' lists it"
        yield Finding("warn", "voice", f"no fixed sentence goes with {', '.join(strays[:5])}", cure)
    yield Finding("ok", "voice", f"{len(said)} of {len(texts)} sentences are recorded; espeak-ng says any other")
