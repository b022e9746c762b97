"""Released names of `alerts.report.drive_store`."""

from alerts.report.drive_store import DriveStore
from alerts.report.drive_store import StoredDrive as StoredDrive

Shelf = DriveStore
