"""The live monitor's source of observations: a camera, or a video or eye trace played in real time."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Protocol

from vision.observation import Observation

if TYPE_CHECKING:
    from vision.feed import Picture


class Feed(Protocol):
    @property
    def ended(self) -> bool: ...

    @property
    def dropped(self) -> int: ...

    def remember(self) -> dict[str, float]:
        """What to keep for the next drive: where the driver sits."""

    def recall(self, stored: Mapping[str, object]) -> None: ...

    def start(self, began: float) -> None:
        """`began` is the `time.monotonic()` at which t is 0."""

    def next(self, timeout_s: float) -> Observation | None:
        """The newest observation, or None if none came in time."""

    def picture(self) -> "Picture | None":
        """What the newest observation was made of. It is for measuring, and never leaves the process."""

    def fault(self, t: float) -> str | None:
        """What is wrong with the camera, in a driver's words."""

    def close(self) -> None: ...
