"""A recording as a table of measurements: a row for each frame, or for each blink."""

from collections.abc import Iterator

from daemon.config import Config
from daemon.measuring.blinks import BlinkRow, blink_rows
from daemon.measuring.frames import FrameRow, frame_rows
from daemon.recordings.dashcam.segments import Recording
from daemon.recordings.flags import FileOptions
from daemon.recordings.observations import Observations

__all__ = ["BlinkRow", "FrameRow", "Measurement"]


class Measurement:
    """Take `rows` once. Memory does not grow with the recording."""

    def __init__(self, recording: Recording, config: Config, how: FileOptions, blinks: bool = False) -> None:
        # The monitor saves work by repeating a ratio while the lids are still, which would spoil their speeds.
        every_frame = config.model_copy(update={"vision": config.vision.model_copy(update={"skip_unchanged": False})})
        self.source, self._blinks = Observations(recording, every_frame, how), blinks
        self.columns = (BlinkRow if blinks else FrameRow)._fields

    def rows(self) -> Iterator[FrameRow | BlinkRow]:
        frames = frame_rows(self.source)
        return blink_rows(frames) if self._blinks else (row for row, _ in frames)
