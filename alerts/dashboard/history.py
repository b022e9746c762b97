"""The dashboard's use of the store: past drives, and the part of this drive that it did not hear."""

import math
from collections.abc import Callable, Sequence

from alerts.dashboard.live import MAX_EVENTS
from alerts.messages import Message
from alerts.report.drive_store import DriveStore, StoredDrive
from alerts.report.records import Status
from alerts.report.words import moment

# The monitor writes a message within a second or so of publishing it.
_STORE_LAG_S = 5.0
_SAME_START_S = 5.0


class History:
    """Every method may wait for the disk. `open_shelf` and the store raise `trouble`, with a sentence for the user."""

    def __init__(self, open_shelf: Callable[[], DriveStore], trouble: type[Exception]) -> None:
        self.open_shelf, self.trouble = open_shelf, trouble
        self.drives: Sequence[StoredDrive] = []
        self.problem: str | None = None
        self._stored: list[Message] = []
        self._stored_drive: int | None = None
        self._read_at = -math.inf

    def refresh(self, status: Status | None, missed_at: float, now: float) -> None:
        """The store is opened again each time, so one that appears or is replaced later is picked up."""
        drive = status.drive if status else None
        if drive != self._stored_drive:
            self._stored, self._stored_drive, self._read_at = [], drive, -math.inf
        try:
            store = self.open_shelf()
            self.drives, self.problem = store.drives(), None
            if drive is not None and (not self._stored or self._read_at <= missed_at + _STORE_LAG_S):
                self._stored, self._read_at = store.messages(drive)[-MAX_EVENTS:], now
        except self.trouble as error:
            self.drives, self.problem = [], str(error)

    def names(self) -> list[str]:
        """Of the stored drivers, the latest first."""
        try:
            drives = self.open_shelf().drives()
        except self.trouble:
            return []
        # A program's own store need not know of the cab's list.
        unlisted = {each.driver: getattr(each, "unlisted", False) for each in drives}
        names = dict.fromkeys(each.driver for each in reversed(drives) if each.driver)
        return [name for name in names if not unlisted[name]]

    def merged(self, status: Status | None, heard: list[Message]) -> list[Message]:
        """What was heard of this drive, with what the store adds, in order."""
        if not (status and self._is_this_drive(status, heard)):
            return heard
        by_seq = {each["seq"]: each for each in self._stored + heard if isinstance(each.get("seq"), int)}
        return [by_seq[seq] for seq in sorted(by_seq)]

    def _is_this_drive(self, status: Status, heard: list[Message]) -> bool:
        """With the wrong --state-dir, the same number belongs to some other drive."""
        started = next((moment(each.started) for each in self.drives if each.id == status.drive), None)
        now = moment(status.time)
        if started and now and abs(now.timestamp() - status.t - started.timestamp()) < _SAME_START_S:
            return True
        # The wall clock may have been set since the drive began.
        return bool(heard) and heard[0] in self._stored
