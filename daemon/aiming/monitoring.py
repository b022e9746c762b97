"""The `aim` message of a live run: the doctor's findings and an outline, from which the set-up view is drawn.

The view and the alarm check that rests on it were tested only with the drawn driver.

The message has the upright picture's `width`, `height` and `seat`; `outlines` of the face (16 points) and each eye (6)
as `[x, y]` pixels, empty with no face; the doctor's `findings` (`verdict`, `topic`, `text`, `brief`, `cure`, `advice`);
`look`, `eyes`, `shut_s` and the config's `sleep_s`; and `would_raise`, the closure alerts that a moving vehicle would
have had.
"""

from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from alerts.evidence import Evidence
from alerts.rules import ClosureRule
from daemon.config import Config
from vision.driver import DriverState
from vision.observation import Observation

if TYPE_CHECKING:
    from daemon.aiming.face import FaceMeasurement
    from daemon.aiming.upright import Upright
    from vision.feed import Picture

_EVERY_S = 0.5
# Findings are of so many looks: enough to ride out a blink, and few enough to follow a hand on the camera.
_LOOKS = 4


class Aiming:
    """It only watches: nothing here reaches the policy."""

    def __init__(self, config: Config, picture: Callable[[], "Picture | None"]) -> None:
        self._picture, self._seat = picture, config.vision.seat.model_dump()
        # The policy's own rule, told that the vehicle moves, so that it can be tried while parked.
        self._rule = ClosureRule(config.alerts)
        self._sleep_s = config.alerts.sleep_s
        self._kinds: list[str] = []
        self._looks: deque[tuple[float, int, FaceMeasurement | None]] = deque(maxlen=_LOOKS)
        self._t = self._due_t = 0.0
        self._frames = 0
        self._camera = config.camera
        self._upright: Upright | None = None

    def update(self, seen: Observation, state: DriverState) -> dict[str, Any] | None:
        """Take each frame. Gives the message's fields when one is due, or the rule has changed its mind."""
        step_s, self._t, before = seen.t - self._t, seen.t, self._kinds
        self._frames += 1
        if state.shut_s or before:
            evidence = Evidence(
                state.eyes, state.hidden, state.shut_s, state.confirmed_closure_s, face_unseen_s=state.face_unseen_s
            )
            self._kinds = list(self._rule.update(seen.t, step_s, evidence))
        if (seen.t < self._due_t and self._kinds == before) or (picture := self._picture()) is None:
            return None
        self._due_t = seen.t + _EVERY_S
        if state.eyes == "unknown":
            # Eyes that the tracker finds may still not be believed, as when they never blink.
            seen = seen._replace(ear=None, hidden=state.hidden)
        closure = {"eyes": state.eyes, "shut_s": round(state.shut_s, 2), "sleep_s": self._sleep_s}
        return self._look(seen, picture) | closure | {"would_raise": self._kinds, "look": state.look}

    def _look(self, seen: Observation, picture: "Picture") -> dict[str, Any]:
        # Imported here, so that a trace does not wait for OpenCV.
        from daemon.aiming import face, limits, upright

        image, points = picture
        self._looks.append((seen.t, self._frames, None if points is None else face.measure_face(seen, points, image)))
        # A face that has gone is not reported from memory.
        found = [] if points is None else [measurement for _, _, measurement in self._looks if measurement]
        self._upright = self._upright or upright.Upright(self._camera)
        self._upright.see(seen.t, image, points)
        findings = self._upright.findings() or list(limits.check_faces(found, len(self._looks), image))
        first_t, first_frames, _ = self._looks[0]
        if seen.t - first_t >= 2 * _EVERY_S:
            fps = (self._frames - first_frames) / (seen.t - first_t)
            cure = "add light, or run 'lidwatch doctor' to tell a slow camera from a slow board"
            findings.append(limits.check_rate("camera", fps, f"{fps:.0f} frames a second", cure))
        parts = (face.FACE_OUTLINE, *face.EYE_OUTLINES)
        return {
            "width": image.shape[1],
            "height": image.shape[0],
            "seat": self._seat,
            "outlines": [] if points is None else [points[part, :2].round().astype(int).tolist() for part in parts],
            "findings": [finding._asdict() for finding in findings],
        }
