"""The button on a GPIO line, and the kernel's USB sound driver."""

import numpy as np
import pytest

from tests.board.cab import WAV_RATE_HZ, alerts_in


def press(cab, length_s):
    cab.guest.hold_button(True)
    cab.during(length_s, "tick")
    cab.guest.hold_button(False)
    cab.during(1, "tick")


def tone_and_words_s(sound):
    """How long the buzzer's tone and anything else were heard."""
    size = WAV_RATE_HZ // 50
    pieces = sound[: len(sound) // size * size].reshape(-1, size)
    loud = pieces[pieces.std(axis=1) > 0.02]
    pitches_hz = np.abs(np.fft.rfft(loud)).argmax(axis=1) * 50
    return np.sum(pitches_hz == 2000) / 50, np.sum(pitches_hz < 1500) / 50


def test_a_long_press_snoozes_and_a_knock_does_not(cab):
    cab.status_that(lambda status: "camera_fault" in alerts_in(status))
    press(cab, 0.2)
    assert "Snoozed" not in cab.journal("lidwatch-buzzer")
    began = cab.now
    press(cab, 2)
    assert "Snoozed" in cab.journal("lidwatch-buzzer")
    assert pytest.approx(0.06, abs=0.03) in cab.beeps_s(since=began)


def test_with_no_sound_card_the_doctor_does_not_say_ok_and_the_journal_says_why(cab):
    # With no config that has worked, as on a new box.
    cab.run("systemctl stop lidwatch-buzzer; rm /var/lib/lidwatch*/last-good-*")
    cab.configure(buzzer={"output": "speaker"})
    cab.guest.attempt("systemctl start lidwatch-buzzer")
    findings = cab.doctor()
    assert not [line for line in findings if line.startswith("ok speaker")]
    assert [line for line in findings if line.startswith("warn speaker cannot use the speaker")]
    assert "cannot use the speaker" in cab.journal("lidwatch-buzzer")


def test_a_usb_speaker_that_is_plugged_in_later_plays_tones_and_words(cab):
    cab.plug_speaker_in()
    cab.until("systemctl show -P StatusText lidwatch-buzzer | grep -q 'Sounds on .plughw'")
    cab.during(4, "tick")
    before = len(cab.sound())
    cab.run("systemctl stop lidwatch")
    cab.during(12, "tick")
    tone_s, words_s = tone_and_words_s(cab.sound()[before:])
    # Two long beeps, and "The monitor is offline. You are not being monitored".
    assert tone_s == pytest.approx(2.0, abs=0.4)
    assert words_s > 1.0
    cab.run("systemctl start lidwatch")


def test_a_speaker_that_is_unplugged_and_back_is_taken_up_again(cab):
    cab.unplug_speaker()
    cab.until("! systemctl show -P StatusText lidwatch-buzzer | grep -q 'Sounds on'")
    cab.plug_speaker_in()
    cab.until("systemctl show -P StatusText lidwatch-buzzer | grep -q 'Sounds on .plughw'")
    assert [line for line in cab.doctor() if line.startswith("ok speaker the buzzer's service holds 'plughw:")]
