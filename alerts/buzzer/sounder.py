"""When the buzzer is on: messages, button presses and the time go in, and no I/O is done.

If a warning or fault keeps coming back, it waits longer each time, from 30 s up to 10 minutes.
"""

import math
from collections import defaultdict, deque
from dataclasses import dataclass
from typing import Any

from alerts.buzzer import sounds
from alerts.buzzer.hold import Hold
from alerts.buzzer.sounds import ALARM, CHIRP, CONFIG_MISTAKE, CRITICAL, MONITOR_SILENT, NOTICE, Sound, Words
from alerts.closures import CLOSURE_KINDS, alarm_stage
from alerts.controls import Controls, controls_in
from alerts.messages import SILENCE_IS_FAULT_S, Message
from alerts.mistakes import has_config_problem
from alerts.phrases import with_phrases
from alerts.seat import Seat

# At boot the monitor starts more slowly than the buzzer.
STARTUP_GRACE_S = 20.0
# These warnings ask for action this second. The others are states that can last for an hour.
_ACT_NOW = (*CLOSURE_KINDS, "distraction", "headway_low")
_ACT_NOW_AT_S = (0.0, 2.0, 4.0, 6.0, 8.0)
_REMIND_AT_S = (0.0, 300.0, 900.0)
# A state that keeps coming back waits this long after it last began to sound, by how often it has in the past hour.
_HOLD_OFF_S = (30.0, 60.0, 120.0, 300.0, 600.0)
_HOLD_OFF_MEMORY_S = 3600.0
# A buzzer takes no words, so they must not pile up.
_MOST_WORDS = 4
# An alarm's tone pauses for words, but never for longer than this.
_LONGEST_ALARM_GAP_S = 3.0
_SILENCE, _MISTAKE, _HELD = "monitor silent", "config mistake", "held alarm"


@dataclass
class _Episode:
    """One alert at one level. `due` holds the times at which it is still to sound."""

    sound: Sound
    since: object
    due: list[float]
    has_sounded: bool = False
    text: str = ""
    eyes_shut: bool = False


def _is_alarm(kind: str, episode: _Episode) -> bool:
    """What no snooze quiets."""
    return episode.sound is CRITICAL or kind in CLOSURE_KINDS or episode.eyes_shut


class Sounder:
    """`now` is in seconds on any monotonic clock. It begins with a chirp. `config_mistake` is the buzzer's own."""

    def __init__(self, now: float, snooze_s: float, config_mistake: bool = False) -> None:
        self._snooze_s = snooze_s
        self._snoozed_until = -math.inf
        self._silent_at = now + STARTUP_GRACE_S
        self._episodes: dict[str, _Episode] = {}
        self._onsets: dict[tuple[str, Sound], deque[float]] = defaultdict(lambda: deque(maxlen=len(_HOLD_OFF_S)))
        self._playing = CHIRP
        self._playing_since = now
        self._seat, self._hold = Seat(), Hold()
        self._alarm_since = math.inf
        self._alarm_is_ended = False
        self._own_mistake = config_mistake
        self._words: deque[Words] = deque(maxlen=_MOST_WORDS)
        self._gap_urgency = -math.inf
        self._plays_alarm = False
        self.controls = Controls()
        self._note_mistake(config_mistake, now)

    @property
    def alarm_is_ended(self) -> bool:
        """Whether the button has ended an alarm whose alerts are still active."""
        return self._alarm_is_ended

    @property
    def holds_alarm(self) -> bool:
        """Whether it goes on with the alarm of a monitor that was lost."""
        return _HELD in self._episodes

    @property
    def stage(self) -> int:
        """How far the alarm that is playing has grown, from 0 to 2."""
        return ALARM.index(self._playing) if self._playing in ALARM else 0

    @property
    def volume(self) -> float:
        """Of the sound that is playing and its words, as a share of full. The driver cannot turn an alarm down."""
        return 1.0 if self._plays_alarm else self.controls.volume

    @property
    def monitor_is_silent(self) -> bool:
        return _SILENCE in self._episodes

    def hear(self, message: Message, now: float) -> None:
        message = with_phrases(message)
        self._silent_at = now + SILENCE_IS_FAULT_S
        self._hold.hear(message, now)
        silence = self._episodes.pop(_SILENCE, None)
        if silence and silence.has_sounded:
            self._play(CHIRP, now)
        if message["topic"] == "alert":
            self._note(message, now)
        elif message["topic"] == "status" and isinstance(message.get("alerts"), list):
            alerts = [alert for alert in message["alerts"] if isinstance(alert, dict)]
            for kind in self._episodes.keys() - {_MISTAKE, _HELD, *(str(alert.get("kind")) for alert in alerts)}:
                del self._episodes[kind]
            for alert in alerts:
                self._note(alert, now)
            self._note_mistake(self._own_mistake or has_config_problem(message.get("problems")), now)
            self._seat.hear(message, now)
            self._follow_controls(controls_in(message), now)
        # At once, so that an alert which clears in the next message is still heard.
        self._choose(now)

    def snooze(self, now: float) -> bool:
        """A long press. False if refused: during an alarm it snoozes nothing, and ends it only for an empty seat.

        An alarm that is only held ends whoever is in the seat, as nothing else may be left to see the driver wake.
        """
        alarms = [kind for kind, episode in self._episodes.items() if _is_alarm(kind, episode)]
        if not alarms:
            self._snoozed_until = now + self._snooze_s
        elif alarms == [_HELD]:
            self._hold.end()
            del self._episodes[_HELD]
        elif self._seat.is_empty:
            self._alarm_is_ended = True
        else:
            return False
        self._play(CHIRP, now)
        return True

    def test(self, now: float) -> bool:
        """Play the alarm's rhythm. False if refused: while the vehicle moves, or anything else is to be heard."""
        self._choose(now)
        is_playing = now - self._playing_since < self._playing.length_s and self._playing is not CHIRP
        if is_playing or self._is_alarmed() or self._seat.is_moving(now):
            return False
        self._play(sounds.TEST, now, is_alarm=True)
        self._words.append(sounds.words_after(sounds.TEST, sounds.TEST_WORDS, now))
        return True

    def tell_of_failed_check(self, now: float) -> bool:
        """False if something more urgent is to be heard, which opens the eyes as well."""
        self._choose(now)
        is_playing = now - self._playing_since < self._playing.length_s
        if self._is_alarmed() or (is_playing and self._playing.urgency >= sounds.CHECK_FAILED.urgency):
            return False
        self._play(sounds.CHECK_FAILED, now, is_alarm=True)
        self._words.append(sounds.words_after(sounds.CHECK_FAILED, sounds.CHECK_FAILED_WORDS, now))
        return True

    def leave_gap(self, urgency: float | None) -> None:
        """For words of this urgency, once the present sound is over. None says that they are done."""
        self._gap_urgency = -math.inf if urgency is None else urgency

    def is_between_sounds(self, now: float) -> bool:
        return now - self._playing_since >= self._playing.sounding_s

    def take_words(self) -> list[Words]:
        """The words of the sounds that have begun since the last call."""
        words = list(self._words)
        self._words.clear()
        return words

    def is_on(self, now: float) -> bool:
        if now >= self._silent_at and not self.monitor_is_silent:
            # A snooze that the monitor held ends with it, as it was not meant for this.
            if self.controls.snoozed_s:
                self._snoozed_until, self.controls = -math.inf, self.controls.model_copy(update={"snoozed_s": 0.0})
            if self._hold.is_on(now):
                # It follows the held alarm at once, whatever snooze or dropouts came before.
                self._snoozed_until = -math.inf
                self._onsets.pop((_SILENCE, MONITOR_SILENT), None)
            else:
                self._playing_since = now - self._playing.length_s
            # The monitor is gone, and will not clear the alerts.
            due = self._schedule(_SILENCE, MONITOR_SILENT, now)
            self._episodes = {_SILENCE: _Episode(MONITOR_SILENT, None, due, text=sounds.SILENT_WORDS)}
        self._choose(now)
        return self._playing.is_on(now - self._playing_since)

    def _note(self, alert: dict[str, Any], now: float) -> None:
        kind, level = str(alert.get("kind")), alert.get("level")
        if not alert.get("active", True):
            self._episodes.pop(kind, None)
            return
        sound = sounds.sound_of(kind, level)
        known = self._episodes.get(kind)
        if known is None or (known.sound, known.since) != (sound, alert.get("since")):
            has_eased = known is not None and known.has_sounded and sound is NOTICE and known.sound is not NOTICE
            due = [] if has_eased else self._schedule(kind, sound, now)
            self._episodes[kind] = _Episode(sound, alert.get("since"), due)
        self._episodes[kind].text = text if isinstance(text := alert.get("text"), str) else ""
        self._episodes[kind].eyes_shut = alert.get("eyes_shut") is True

    def _note_mistake(self, is_there: bool, now: float) -> None:
        if not is_there:
            self._episodes.pop(_MISTAKE, None)
        elif _MISTAKE not in self._episodes:
            due = self._schedule(_MISTAKE, CONFIG_MISTAKE, now)
            self._episodes[_MISTAKE] = _Episode(CONFIG_MISTAKE, None, due, text=sounds.MISTAKE_WORDS)

    def _follow_controls(self, controls: Controls, now: float) -> None:
        """A snooze that the monitor has not heard of, from this buzzer's own button, goes on."""
        before, self.controls = self.controls, controls
        is_new = controls.snoozed_s and now >= self._snoozed_until and controls.snoozed_s > before.snoozed_s
        if controls.snoozed_s or before.snoozed_s:
            self._snoozed_until = now + controls.snoozed_s
        is_idle = now - self._playing_since >= self._playing.length_s and self._gap_urgency < 0
        if is_idle and before.address and (is_new or controls.volume != before.volume):
            self._play(CHIRP, now)

    def _is_alarmed(self) -> bool:
        return any(_is_alarm(kind, episode) for kind, episode in self._episodes.items())

    def _follow_alarm(self, now: float) -> None:
        # A face that comes back, or a vehicle that moves off, brings back an alarm that is still raised.
        self._alarm_is_ended = self._alarm_is_ended and self._seat.is_empty and self._is_alarmed()
        if self._alarm_is_ended:
            self._hold.end()
        if not self._hold.is_on(now):
            self._episodes.pop(_HELD, None)
        elif not self.holds_alarm:
            self._episodes[_HELD] = _Episode(CRITICAL, None, [now], text=sounds.HELD_WORDS)
        is_critical = any(episode.sound is CRITICAL for episode in self._episodes.values())
        self._alarm_since = min(self._alarm_since, now) if is_critical else math.inf

    def _schedule(self, kind: str, sound: Sound, now: float) -> list[float]:
        if sound is CRITICAL:
            return [now]
        if sound is not NOTICE and kind in _ACT_NOW:
            return [now + delay_s for delay_s in _ACT_NOW_AT_S]
        recent = [onset for onset in self._onsets[kind, sound] if now - onset < _HOLD_OFF_MEMORY_S]
        first = max(now, recent[-1] + _HOLD_OFF_S[len(recent) - 1]) if recent else now
        return [first] if sound is NOTICE else [first + delay_s for delay_s in _REMIND_AT_S]

    def _choose(self, now: float) -> None:
        """Begin the most urgent sound that is due, if it may cut in or nothing is playing."""
        self._follow_alarm(now)
        due = {
            kind: episode
            for kind, episode in self._episodes.items()
            if episode.due
            and episode.due[0] <= now
            and (not self._alarm_is_ended if _is_alarm(kind, episode) else now >= self._snoozed_until)
        }
        if not due:
            return
        sound = max((episode.sound for episode in due.values()), key=lambda each: each.urgency)
        if now - self._playing_since < self._playing.length_s and sound.urgency <= self._playing.urgency:
            return
        due = {kind: episode for kind, episode in due.items() if episode.sound is sound}
        if not self._waits_for_words(sound, due, now):
            self._begin(sound, due, now)

    def _waits_for_words(self, sound: Sound, due: dict[str, _Episode], now: float) -> bool:
        """What asks for action never waits with its first sound."""
        if sound.urgency > self._gap_urgency:
            return False
        if any(not each.has_sounded and (sound is CRITICAL or kind in _ACT_NOW) for kind, each in due.items()):
            return False
        gap_s = now - self._playing_since - self._playing.sounding_s
        return gap_s < _LONGEST_ALARM_GAP_S or not any(_is_alarm(*each) for each in due.items())

    def _begin(self, sound: Sound, due: dict[str, _Episode], now: float) -> None:
        stage = ALARM[alarm_stage(now - self._alarm_since)] if sound is CRITICAL else sound
        self._play(stage, now, is_alarm=any(_is_alarm(*each) for each in due.items()))
        texts = []
        for kind, episode in due.items():
            # A reminder needs its words again. A repeat within seconds does not.
            if not (episode.has_sounded and (sound is CRITICAL or kind in _ACT_NOW)):
                texts.append(episode.text)
            if not episode.has_sounded:
                self._onsets[kind, sound].append(now)
            episode.has_sounded = True
            if sound is not CRITICAL:
                episode.due = [time for time in episode.due if time > now]
        # An alarm's gap has room for one sentence, and `status` lists the most urgent first.
        self._words += [sounds.words_after(stage, text, now) for text in (texts[:1] if sound is CRITICAL else texts)]

    def _play(self, sound: Sound, now: float, is_alarm: bool = False) -> None:
        self._playing, self._playing_since, self._plays_alarm = sound, now, is_alarm
