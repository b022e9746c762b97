import contextlib
import itertools
import os
import shutil
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

from alerts.buzzer import gpio, outputs, speakers
from alerts.buzzer.errors import BuzzerError
from alerts.buzzer.settings import BuzzerSettings
from tests.daemon.store.drives import eventually


class LateClock:
    """Each sleep runs over, as a real one does."""

    now = 1000.0

    def monotonic(self):
        return self.now

    def sleep(self, duration_s):
        self.now += duration_s + 80e-6


@pytest.mark.parametrize("tone_hz", [500, 2000, 4000])
def test_a_passive_buzzer_gets_its_pitch_and_rests_without_current(monkeypatch, tone_hz):
    line = mock.Mock()
    monkeypatch.setattr(outputs, "time", LateClock())
    monkeypatch.setattr(outputs, "Guard", mock.Mock())
    monkeypatch.setattr(outputs, "open_buzzer_line", lambda _: line)
    buzzer = outputs.open_output(BuzzerSettings(output="passive", tone_hz=tone_hz))
    buzzer.hold(True, 1.0)
    buzzer.hold(False, 0.02)
    levels = [call.args[0] for call in line.write.call_args_list]
    assert list(itertools.pairwise(levels)).count((False, True)) == pytest.approx(tone_hz, abs=2)
    assert levels[-1] is False


@pytest.mark.parametrize(
    ("reads", "presses"),
    [("000" + "10101111" + "0100000" + "111", 2), ("000" + "1001100" * 9, 0), ("1" * 50, 0), ("000" + "1" * 50, 1)],
    ids=["bouncing", "spikes", "jammed from the start", "held"],
)
def test_a_button_counts_each_real_press_once(monkeypatch, reads, presses):
    monkeypatch.setattr(gpio, "_open", lambda *_, **__: mock.Mock(read=(read == "1" for read in reads).__next__))
    button = gpio.Button(None, "GPIO27")
    assert sum(button.was_pressed() for _ in reads) == presses


@pytest.mark.parametrize(
    ("reads", "holds"),
    [("000" + ("1" * 25 + "0" * 5) * 9, 0), ("000" + "1" * 30 + "0" + "1" * 300, 1), ("1" * 300, 0)],
    ids=["taps", "held with a bounce", "jammed from the start"],
)
def test_only_a_long_press_counts_and_once(monkeypatch, reads, holds):
    monkeypatch.setattr(gpio, "_open", lambda *_, **__: mock.Mock(read=(read == "1" for read in reads).__next__))
    button = gpio.Button(None, "GPIO27")
    assert sum(button.was_held(step / 50) for step in range(len(reads))) == holds


@pytest.mark.parametrize("chip", [4, "4", "gpiochip4", "/dev/gpiochip4"])
def test_a_chip_and_an_offset_as_people_write_them(chip):
    settings = BuzzerSettings(chip=chip, line="17")
    assert (settings.chip, settings.line) == (Path("/dev/gpiochip4"), 17)


def fake_aplay(folder, monkeypatch, script):
    (folder / "aplay").write_text(f"#!/bin/sh\n{script}\n")
    (folder / "aplay").chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}:{os.environ['PATH']}")


@pytest.mark.parametrize("player", ["stand-in", "real"])
def test_the_speaker_gets_an_unbroken_tone_and_then_silence(tmp_path, monkeypatch, player):
    heard = tmp_path / "heard.raw"
    heard.touch()
    if player == "stand-in":
        fake_aplay(tmp_path, monkeypatch, f"exec cat > '{heard}'")
    elif not shutil.which("aplay"):
        pytest.skip("needs aplay, from alsa-utils")
    speaker = outputs.Speaker(f"file:'{heard}',raw", 1234)
    for on, size in ((True, 150_000), (False, 250_000)):
        eventually(lambda on=on, size=size: speaker.hold(on, 0) or heard.stat().st_size > size)
    speaker.close()
    samples = np.fromfile(heard, "<i2")
    tone = np.sin(2 * np.pi * 1234 * np.arange(70_000) / 48_000)
    assert np.corrcoef(samples[:70_000], tone)[0, 1] > 0.9999
    assert samples.max() > 20_000
    assert not samples[-1000:].any()


@pytest.mark.parametrize(
    ("script", "words"), [("echo 'audio open error' >&2; exit 1", "audio open error"), ("exec sleep 60", "stopped")]
)
def test_a_speaker_that_fails_or_hangs_is_reported(tmp_path, monkeypatch, script, words):
    fake_aplay(tmp_path, monkeypatch, script)
    if words == "stopped":
        monkeypatch.setattr(outputs, "_SPEAKER_STALL_S", 0.1)
    speaker = outputs.Speaker("default", 2000)
    with pytest.raises(BuzzerError, match=words):
        eventually(lambda: speaker.hold(True, 0))
    speaker.close()


def test_a_speaker_needs_no_temporary_folder_however_much_aplay_complains(tmp_path, monkeypatch):
    fake_aplay(tmp_path, monkeypatch, "yes underrun | head -n 30000 >&2; exec cat > /dev/null")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    with contextlib.closing(outputs.Speaker("default", 2000)) as speaker:
        eventually(lambda: speaker.hold(True, 0) or speaker.works)


def test_a_speaker_is_known_to_work_only_once_it_has_taken_sound(tmp_path, monkeypatch):
    os.mkfifo(gate := tmp_path / "gate")
    fake_aplay(tmp_path, monkeypatch, f"read -r _ < '{gate}'; exec cat > /dev/null")
    with contextlib.closing(outputs.Speaker("slow to open", 2000)) as speaker:
        for _ in range(100):
            speaker.hold(False, 0)
        assert not speaker.works
        gate.write_text("open\n")
        eventually(lambda: speaker.hold(False, 0) or speaker.works)


def test_a_missing_aplay_names_its_package(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(BuzzerError, match="alsa-utils"):
        outputs.Speaker("default", 2000)


def test_the_speaker_is_louder_at_each_stage(tmp_path, monkeypatch):
    heard, levels = tmp_path / "heard.raw", []
    heard.touch()
    fake_aplay(tmp_path, monkeypatch, f"exec cat > '{heard}'")
    speaker = outputs.Speaker("default", 2000)
    for stage in range(3):
        eventually(lambda stage=stage: speaker.hold(True, 0, stage) or heard.stat().st_size > 30_000 * (stage + 1))
        levels.append(np.fromfile(heard, "<i2")[-2400:].std())
    speaker.close()
    assert levels[0] > 20_000
    assert levels[1] > 1.1 * levels[0]
    assert levels[2] > 1.1 * levels[1]


PI_5 = """**** List of PLAYBACK Hardware Devices ****
card 0: vc4hdmi0 [vc4-hdmi-0], device 0: MAI PCM i2s-hifi-0 [MAI PCM i2s-hifi-0]
  Subdevices: 1/1
  Subdevice #0: subdevice #0
"""
USB = "card 3: Device [USB2.0 Device], device 0: USB Audio [USB Audio]\n  Subdevices: 1/1\n"
USB_NAME = "plughw:CARD=Device,DEV=0"


@pytest.fixture
def cards(tmp_path, monkeypatch):
    """The listing of an `aplay` that notes each device it plays on, and fails on those named in the file `broken`."""
    script = f"""cd '{tmp_path}'
[ "$1" = -l ] && exec cat cards
grep -qxF -- "${{2#--device=}}" broken && echo "audio open error on $2" >&2 && exit 1
echo "${{2#--device=}}" >> played; exec cat > /dev/null"""
    fake_aplay(tmp_path, monkeypatch, script)
    for name in ("broken", "played"):
        (tmp_path / name).touch()
    (tmp_path / "cards").write_text(PI_5 + USB)
    return tmp_path / "cards"


def plays_on(output, cards, device):
    eventually(lambda: output.hold(False, 0) or cards.with_name("played").read_text().split()[-1:] == [device])


def test_the_devices_are_listed_by_name_and_kind(cards):
    cards.write_text(PI_5 + "card 1: Headphones [bcm2835 Headphones], device 0: bcm2835 Headphones [x]\n" + USB)
    assert speakers.sound_devices() == [
        ("sysdefault:CARD=vc4hdmi0", "vc4-hdmi-0", "hdmi"),
        ("plughw:CARD=Headphones,DEV=0", "bcm2835 Headphones", "other"),
        (USB_NAME, "USB2.0 Device", "usb"),
    ]


@pytest.mark.parametrize(
    ("wanted", "broken", "device"),
    [
        ("auto", "", USB_NAME),
        ("auto", USB_NAME, "default"),
        ("default", "", "default"),
        ("default", "default", USB_NAME),
    ],
)
def test_a_usb_speaker_is_found_by_itself(cards, wanted, broken, device):
    cards.with_name("broken").write_text(broken)
    with contextlib.closing(outputs.open_output(BuzzerSettings(output="speaker", speaker_device=wanted))) as output:
        plays_on(output, cards, device)
        assert output.device == device


def test_a_speaker_that_appears_after_the_boot_takes_over_from_hdmi(cards, monkeypatch):
    monkeypatch.setattr(outputs, "_LOOK_FOR_SPEAKERS_S", 0.1)
    cards.write_text(PI_5)
    with contextlib.closing(outputs.open_output(BuzzerSettings(output="speaker"))) as output:
        plays_on(output, cards, "default")
        cards.write_text(PI_5 + USB)
        plays_on(output, cards, USB_NAME)
        assert output.device == USB_NAME


def test_with_no_device_that_plays_the_first_failure_is_reported(cards):
    cards.with_name("broken").write_text(f"default\n{USB_NAME}")
    output = outputs.open_output(BuzzerSettings(output="speaker"))
    with contextlib.closing(output), pytest.raises(BuzzerError, match="CARD=Device"):
        eventually(lambda: output.hold(True, 0))
