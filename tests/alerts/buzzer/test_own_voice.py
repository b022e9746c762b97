"""The owner's recordings, a Piper voice, and the cache."""

import contextlib
import errno
import importlib.util
import json
import os
import shutil
from unittest import mock

import av
import numpy as np
import pytest

from alerts.buzzer.own_voice import OwnVoice, file_stem
from alerts.buzzer.speech import SpeechError
from alerts.buzzer.voice import Voice
from alerts.language import LANGUAGES, Language, spoken_texts
from daemon.config import Config
from daemon.voices import check_voice, open_voice, sentence_lines
from tests.daemon.store.drives import eventually


def record(path, length_s=1.0, level=0.05, codec="pcm_s24le"):
    """As a phone does: quiet, in stereo, and with a pause at each end."""
    wave = np.pad(level * np.sin(np.arange(round(44100 * length_s)) * 2 * np.pi * 440 / 44100), 22050)
    frame = av.AudioFrame.from_ndarray(np.stack([wave, wave]).astype(np.float32), format="fltp", layout="stereo")
    frame.sample_rate = 44100
    with av.open(str(path), "w") as file:
        stream = file.add_stream(codec, rate=44100)
        file.mux([*stream.encode(frame), *stream.encode(None)])


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    (tmp_path / "voice").mkdir()
    return tmp_path / "voice"


def speaker(voice, **more):
    return Config(buzzer={"output": "speaker", "voice": voice}, **more)


@pytest.mark.parametrize(("name", "codec"), [("Wake up!.WAV", "pcm_s24le"), ("reveillez_vous.m4a", "aac")])
def test_a_recording_is_found_by_its_sentence_made_loud_and_trimmed_and_read_once(folder, name, codec):
    record(folder / name, codec=codec)
    (folder / f"._{name}").write_text("from a Mac")
    own = OwnVoice(folder, Language("fr"), folder.parent / "cache")
    assert (own.cached("Wake up!"), own.render("Eyes on the road")) == (None, None)
    samples = own.render("Wake up!")
    assert (len(samples) / 48000, samples.std() > 20_000) == (pytest.approx(1.08, abs=0.05), True)
    assert np.abs(np.fft.rfft(samples, 48000)).argmax() == 440
    assert np.array_equal(OwnVoice(folder, Language("fr"), folder.parent / "cache").cached("Wake up!"), samples)
    record(folder / name, 2.0, codec=codec)
    assert own.cached("Wake up!") is None


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda path: path.write_text("no sound"), "not a sound file"),
        (lambda path: record(path, level=0), "is silent"),
        (lambda path: record(path, 9), "over 8 s"),
    ],
)
def test_a_bad_recording_is_named(folder, make, words):
    make(folder / "wake-up.wav")
    (finding,) = check_voice(speaker(folder))
    assert (finding.verdict, words in finding.text, "wake-up.wav" in finding.text) == ("warn", True, True)


def test_the_script_names_each_sentence_once_and_the_doctor_counts_what_is_recorded(folder):
    for code in LANGUAGES:
        stems = {file_stem(Language(code).show(text)): Language(code).show(text) for text in spoken_texts()}
        assert set(stems.values()) == {Language(code).show(text) for text in spoken_texts()}
    assert next(sentence_lines(Config(language="de"))) == "wake-up.wav\tAufwachen!"
    record(folder / "wake-up.wav")
    shutil.copy(folder / "wake-up.wav", folder / "wakeup.wav")
    stray, count = check_voice(speaker(folder))
    assert ("wakeup.wav" in stray.text, count.text.startswith("1 of ")) == (True, True)


def test_the_doctor_knows_what_the_service_cannot_see():
    (finding,) = check_voice(speaker("/home/pi/voice"), is_installed=True)
    assert (finding.verdict, finding.cure) == ("warn", "move it to /etc/lidwatch")


def test_espeak_stands_in_for_what_the_voice_lacks_or_cannot_read(folder, caplog, monkeypatch):
    # At the lowest priority, the voice's thread would hardly run beside the other tests.
    monkeypatch.setattr(os, "setpriority", lambda *_: None)
    record(folder / "wake-up.wav")
    (folder / "open-your-eyes.wav").write_text("no sound")
    own = OwnVoice(folder, Language(), folder / "wake-up.wav/no-cache")
    with contextlib.closing(Voice(Language(), lambda *_: np.ones(1, np.int16), own)) as voice:
        eventually(lambda: "Going on with espeak-ng" in caplog.text and len(voice._rendered) == len(spoken_texts()))
        assert [len(voice._rendered[text]) > 1 for text in spoken_texts()[:3]] == [True, False, False]


def test_on_a_full_disk_the_voice_speaks_leaves_no_half_file_and_says_so_once(folder, monkeypatch, caplog):
    (folder / "wake-up.wav").touch()
    own = OwnVoice(folder, Language(), cache := folder / "cache")
    monkeypatch.setattr(own.source, "render", lambda *_: np.ones(9, np.int16))
    monkeypatch.setattr(os, "fsync", mock.Mock(side_effect=OSError(errno.ENOSPC, "No space left on device")))
    assert [len(own.render("Wake up!")) for _ in range(2)] == [9, 9]
    assert (list(cache.iterdir()), caplog.text.count("No space left")) == ([], 1)


@pytest.fixture
def model(folder):
    (folder / "x.onnx").write_text("no model")
    (folder / "x.onnx.json").write_text(json.dumps({"language": {"code": "de_DE"}, "audio": {"sample_rate": 16000}}))
    return folder / "x.onnx"


def test_a_voice_that_is_missing_or_of_another_language_does_not_stop_the_buzzer(folder, model, caplog):
    for path, words in ((folder / "y.onnx", "No such file"), (model, "speaks 'de'"), (folder, "no recordings")):
        with pytest.raises(SpeechError, match=words):
            OwnVoice(path, Language(), folder)
    open_voice(speaker(model)).close()
    assert "Going on with espeak-ng: x.onnx speaks 'de'" in caplog.text


def test_piper_is_told_to_report_nothing_gets_the_words_as_text_and_needs_no_file(folder, model, monkeypatch):
    program = (
        f"import os, sys\nopen({str(folder / 'log')!r}, 'w').write(os.environ['ORT_DISABLE_TELEMETRY'] + input())\n"
    )
    (folder / "piper.py").write_text(f"{program}assert '--output-raw' in sys.argv\nsys.stdout.write('ab' * 16000)")
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("PYTHONPATH", str(folder))
    own = OwnVoice(model, Language("de"), folder / "cache")
    assert len(own.render("Take a break within 15 min")) == 48000
    assert (folder / "log").read_text() == "1In spätestens 15 Minuten Pause machen"
    assert own.render("From a newer monitor") is None


def test_the_real_piper_speaks(tmp_path):
    if not (importlib.util.find_spec("piper") and (model := os.environ.get("LIDWATCH_TEST_VOICE"))):
        pytest.skip("needs the voice extra, and an English Piper voice named by LIDWATCH_TEST_VOICE")
    samples = OwnVoice(tmp_path / model, Language(), tmp_path).render("Wake up! Stop the vehicle")
    assert 1 < len(samples) / 48000 < 2.9
    assert samples.std() > 5000
