"""A recording's videos as observations."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from daemon.aiming.upright import Upright
from daemon.config import Config
from daemon.recordings.dashcam.footage import Footage
from daemon.recordings.dashcam.segments import Gap, Recording
from daemon.recordings.flags import FileOptions
from vision.frames import Image
from vision.observation import Observation
from vision.tracker import Tracker


class TrackedVideo:
    def __init__(self, recording: Recording, config: Config, how: FileOptions) -> None:
        self.footage = Footage(recording, config, how)
        self.tracker = Tracker(config.vision)
        self.image: Image | None = None  # of the latest observation
        self._config, self._earlier_inferences = config, 0

    @property
    def inferences(self) -> int:
        return self._earlier_inferences + self.tracker.inferences

    def __iter__(self) -> Iterator[Observation | Gap]:
        upright, turned, faces = Upright(self._config.camera), Counter[str](), 0
        for frame in self.footage:
            if isinstance(frame, Gap):
                self._restart()
                # Else an annotated video would show the last face, frozen, for the whole gap.
                self.image = None if self.image is None else np.zeros_like(self.image)
                # So that hours of messages do not pile up.
                yield from frame.by_the_second()
            else:
                self.image = image = frame.upright(self._config.camera)
                yield Observation(frame.t, None) if image is None else self.tracker.observe(frame.t, image)
                if image is not None:
                    upright.see(frame.t, image, self.tracker.points)
                    found = [f"{e.text.capitalize()}, so the results are wrong; {e.cure}" for e in upright.findings()]
                    turned.update(found)
                    faces += upright.has_decided and (bool(found) or self.tracker.points is not None)
        # For most of the time, as a head that lies on its side is no turned camera.
        for advice, frames in turned.most_common(1):
            if 2 * frames > faces:
                self.footage.note(f"{advice} in a config, and give it with --config.")

    def _restart(self) -> None:
        """As the monitor does when the power returns. Else a change of light would be taken for a knocked camera."""
        self._earlier_inferences, place = self.inferences, self.tracker.place
        self.tracker = Tracker(self._config.vision)
        self.tracker.place = place
