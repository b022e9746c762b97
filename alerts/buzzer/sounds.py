"""The sounds. They differ in rhythm alone, because an active buzzer has one pitch and one loudness."""

from dataclasses import dataclass, replace
from typing import NamedTuple


@dataclass(frozen=True)
class Sound:
    """Some beeps and then a rest, which keeps the next sound apart. A more urgent sound cuts in."""

    name: str
    urgency: float
    beeps: int
    on_s: float
    off_s: float
    rest_s: float
    last_s: float | None = None  # the last beep, if it differs

    @property
    def beeps_s(self) -> list[float]:
        return [self.on_s] * (self.beeps - 1) + [self.last_s or self.on_s]

    @property
    def length_s(self) -> float:
        return self.beeps * (self.on_s + self.off_s) + (self.beeps_s[-1] - self.on_s) + self.rest_s

    @property
    def sounding_s(self) -> float:
        """Until the last beep is over."""
        return self.length_s - self.rest_s - self.off_s

    def is_on(self, elapsed_s: float) -> bool:
        beep, into_s = divmod(elapsed_s, self.on_s + self.off_s)
        if beep >= self.beeps - 1:
            return (beep - self.beeps + 1) * (self.on_s + self.off_s) + into_s < self.beeps_s[-1]
        return beep >= 0 and into_s < self.on_s


class Words(NamedTuple):
    """What a speaker says once a sound's beeps are over, in English."""

    text: str
    at: float
    urgency: float


_BEFORE_WORDS_S = 0.06

CHIRP = Sound("chirp", urgency=0, beeps=1, on_s=0.06, off_s=0.0, rest_s=0.5)
NOTICE = Sound("notice", urgency=1, beeps=1, on_s=0.3, off_s=0.0, rest_s=0.7)
MONITOR_SILENT = Sound("monitor silent", urgency=2, beeps=2, on_s=1.0, off_s=0.4, rest_s=0.4)
WARNING = Sound("warning", urgency=3, beeps=3, on_s=0.2, off_s=0.16, rest_s=0.4)
CRITICAL = Sound("critical", urgency=4, beeps=5, on_s=0.1, off_s=0.06, rest_s=0.0)
SOUNDS = (CHIRP, NOTICE, WARNING, CRITICAL, MONITOR_SILENT)
# An unanswered alarm, stage by stage: each is faster, and on for more of the time.
ALARM = (
    CRITICAL,
    Sound("critical, growing", urgency=4, beeps=5, on_s=0.08, off_s=0.04, rest_s=0.0),
    Sound("critical, full", urgency=4, beeps=5, on_s=0.06, off_s=0.02, rest_s=0.0),
)
CONFIG_MISTAKE = Sound("config mistake", urgency=1, beeps=4, on_s=0.5, off_s=0.3, rest_s=0.4)
# The warnings that ask for action this second are told apart without a look. Shut eyes cut in on the other two.
MICROSLEEP = Sound("microsleep", urgency=3.5, beeps=3, on_s=0.12, off_s=0.08, rest_s=0.4, last_s=0.5)
DISTRACTION = Sound("distraction", urgency=3, beeps=2, on_s=0.5, off_s=0.12, rest_s=0.4, last_s=0.14)
TOO_CLOSE = Sound("too close", urgency=3, beeps=4, on_s=0.08, off_s=0.16, rest_s=0.4)
WARNINGS = {"microsleep": MICROSLEEP, "distraction": DISTRACTION, "headway_low": TOO_CLOSE}
# The alarm's own rhythm, but every real sound cuts in on it.
TEST = replace(CRITICAL, name="test", urgency=0, beeps=12, rest_s=0.5)
# The driver's eyes are shut, perhaps in a vehicle that has begun to roll. Only what asks for action cuts in.
CHECK_FAILED = Sound("check failed", urgency=2.5, beeps=3, on_s=0.6, off_s=0.15, rest_s=0.4)

TEST_WORDS = "This is a test"
CHECK_FAILED_WORDS = "Open your eyes! The check has failed"
HELD_WORDS = "Wake up!"
SILENT_WORDS = "The monitor is offline. You are not being monitored"
MISTAKE_WORDS = "The settings have a mistake"


def sound_of(kind: str, level: object) -> Sound:
    return CRITICAL if level == "critical" else NOTICE if level == "notice" else WARNINGS.get(kind, WARNING)


def words_after(sound: Sound, text: str, start: float) -> Words:
    return Words(text, start + sound.sounding_s + _BEFORE_WORDS_S, sound.urgency)
