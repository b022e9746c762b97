"""The guard's timers. docs/alerts.md opens with what they promise."""

from dataclasses import dataclass, field, replace

from alerts.guard.lids import SHUT, LidReader, Lids, Reading
from alerts.settings import AlertSettings
from alerts.timing import AWAKE_S, BLINK_S, EMPTY_SEAT_S, LOW_LIDS_S, SLACK_S

_AFTER_THE_FILTER_S = 0.3  # so that `microsleep` comes at 1.3 s by default
_REOPENS_S = 0.15  # one wrong reading of the eye network stands for less
_LAST_FRAME_S = 0.1
_NEW_DRIVER_S = 10.0


@dataclass
class Guard:
    """It holds durations and no times, so it can outlast a drive and be stored with an incident."""

    sounding: tuple[str, ...] = ()  # kinds of alert
    shut_s: float = 0.0
    plainly_shut_s: float = 0.0
    yawning_s: float = 0.0
    low_s: float = 0.0  # low or shut, with no blink
    not_shut_s: float = 0.0
    open_s: float = 0.0  # since the lids were last down for longer than a blink
    no_eyes_s: float = 0.0
    no_face_s: float = 0.0
    is_timing: bool = False  # false while the eyes are hidden, when every timer waits
    reader: LidReader = field(default_factory=LidReader)

    @property
    def sees_open_eyes(self) -> bool:
        return self.is_timing and self.reader.lids == "open"

    def see(self, step_s: float, now: Reading) -> None:
        """Take each frame, and one with no face whenever frames stop coming."""
        if self.is_timing:
            # A frame before a stall may be of a mere blink.
            self._time(step_s if now.has_face or self._lids_out_of_view() else min(step_s, _LAST_FRAME_S))
        # Covered eyes are unseen, but a face that goes with its lids down has slumped.
        has_gone = not now.has_face and (self.is_timing or self.no_eyes_s < AWAKE_S)
        stay = self._lids_out_of_view() if has_gone else None
        self.reader.lids, self.is_timing = stay or self.reader.lids, now.ear is not None or stay is not None
        self.no_eyes_s = self.no_eyes_s + step_s if now.ear is None else 0.0
        self.no_face_s = 0.0 if now.has_face else self.no_face_s + step_s
        if now.ear is not None:
            self.reader.read(step_s, now.ear, now, self.shut_s)
            self.low_s = 0.0 if self.reader.blinked else self.low_s
            self.plainly_shut_s = 0.0 if self.reader.head_moved else self.plainly_shut_s
        elif self.no_face_s >= _NEW_DRIVER_S and not self.is_timing:
            self.reader = LidReader(self.reader.open_ear)

    def due(self, settings: AlertSettings) -> list[str]:
        """What the timers call for, whatever the vehicle does."""
        left_s = {
            "microsleep": settings.microsleep_s + _AFTER_THE_FILTER_S - self.plainly_shut_s,
            "distraction": (settings.microsleep_s + settings.sleep_s) / 2 - (self.shut_s - self.yawning_s),
            "sleep": min(settings.sleep_s - self.shut_s, LOW_LIDS_S - self.low_s),
        }
        return [kind for kind, seconds in left_s.items() if seconds <= SLACK_S]

    def closure_s(self, settings: AlertSettings) -> float:
        """The length of the closure under way once it is due a closure alarm, and else 0."""
        is_alarmed = self.shut_s + SLACK_S >= settings.sleep_s or "microsleep" in self.due(settings)
        return self.shut_s if is_alarmed and self.is_timing and not self.sees_open_eyes else 0.0

    def decide(self, settings: AlertSettings, moving: bool, rolling: bool, speed_known: bool, parked: bool) -> None:
        """In a crawl only `sleep` is raised. An alarm ends on open eyes, a standstill or an empty seat."""
        stands = not (moving or rolling)
        if parked or (self.no_face_s + SLACK_S >= EMPTY_SEAT_S and (stands or not speed_known)):
            self.forget()
        if stands or self.open_s + SLACK_S >= AWAKE_S:
            self.sounding = ()
        else:
            raised = (kind for kind in self.due(settings) if moving or kind == "sleep")
            self.sounding = tuple(sorted({*self.sounding, *raised}))

    def forget(self) -> None:
        """The seat is empty, or a recording breaks off."""
        self.sounding, self.is_timing, self.reader = (), False, LidReader(self.reader.open_ear)
        self.shut_s = self.plainly_shut_s = self.yawning_s = self.low_s = 0.0

    def copy(self) -> "Guard":
        return replace(self, reader=replace(self.reader))

    def _lids_out_of_view(self) -> Lids | None:
        """None if they were open, or only in a blink or a yawn. A falling head halves the time allowed for a blink."""
        lids = self.reader.lids
        if lids in ("plainly shut", "shut") and self.shut_s + SLACK_S >= (
            BLINK_S / 2 if self.reader.slumped else BLINK_S
        ):
            return "shut"
        return "low" if lids in ("plainly shut", "shut", "low") and self.low_s >= AWAKE_S else None

    def _time(self, step_s: float) -> None:
        """The lids of the frame before have lasted until now."""
        lids = self.reader.lids
        self.shut_s += step_s * (lids in SHUT)
        self.plainly_shut_s += step_s * (lids == "plainly shut")
        self.yawning_s += step_s * (lids == "yawning")
        self.not_shut_s = 0.0 if lids in SHUT else self.not_shut_s + step_s
        if self.not_shut_s + SLACK_S >= _REOPENS_S:
            self.shut_s = self.plainly_shut_s = self.yawning_s = 0.0
        if lids == "open":
            self.open_s += step_s
            self.low_s = 0.0 if self.open_s + SLACK_S >= _REOPENS_S else self.low_s
        elif lids != "unsure":
            self.low_s += step_s
            self.open_s = 0.0 if max(self.shut_s, self.low_s) + SLACK_S >= BLINK_S else self.open_s
