"""What the pages need of the store. The commands pass the real one in."""

from collections.abc import Sequence
from typing import Protocol

from alerts.messages import Message


class StoredDrive(Protocol):
    @property
    def id(self) -> int: ...

    @property
    def driver(self) -> str | None: ...

    @property
    def started(self) -> str | None: ...

    @property
    def duration_s(self) -> float: ...


class DriveStore(Protocol):
    def drives(self) -> Sequence[StoredDrive]:
        """Oldest first."""

    def messages(self, drive_id: int) -> list[Message]: ...
