"""One drive, as the report and the exports take it."""

from alerts.incidents import BLIND
from alerts.report.drive_data import DriveData, Episode, Outcome, Score
from alerts.report.events import events_of
from alerts.report.monitoring import stretches_of, unmonitored_s

__all__ = ["BLIND", "Drive", "Episode", "Outcome", "Score"]


class Drive(DriveData):
    @property
    def unmonitored_s(self) -> float:
        """Time with the eyes unseen or the vehicle parked, and no alarm. It leaves out `unmeasured_s`."""
        return unmonitored_s(stretches_of(self, events_of(self)))
