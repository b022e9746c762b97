"""From frames to observations. The eyes are looked at on every frame, and each network runs only when it must."""

import math
from collections.abc import Callable
from typing import cast

import cv2

from vision.frames import Image
from vision.observation import OPEN_ABOVE, PARTED_ABOVE, Face, Hidden, Observation
from vision.settings import VisionSettings
from vision.tracker.crops import Points
from vision.tracker.driver_lock import DriverLock, Place
from vision.tracker.engine import Engine
from vision.tracker.eyes import Eyes, Gaze, RatioMemory
from vision.tracker.following import Follower
from vision.tracker.geometry import Geometry, iris_gazes_deg, measure
from vision.tracker.lighting import Lighting
from vision.tracker.litert_engine import LitertEngine
from vision.tracker.scene import Scene
from vision.tracker.schedule import Schedule
from vision.tracker.smile import SmileReader
from vision.tracker.visibility import Visibility, why_no_face
from vision.video import configure_opencv

_SMILE_LASTS_S = 0.25
_NARROW_EAR = 0.18
# With no eye network the gaze is the landmarks', which find the iris only between lids this far apart.
_IRIS_EAR = 0.12


def _coloured(image: Image, in_colour: Callable[[], Image | None] | None) -> Image:
    if image.ndim == 3:
        return image
    colour = in_colour() if in_colour else None
    return cast(Image, cv2.cvtColor(image, cv2.COLOR_GRAY2BGR)) if colour is None else colour


class Tracker:
    def __init__(self, settings: VisionSettings) -> None:
        configure_opencv()
        self.points: Points | None = None  # from the latest run of the landmark network
        self.was_unlit = False  # the latest frame came between two flashes of infrared, and was not read
        self._lock = DriverLock(settings.seat)
        self._engine = self._open_engine(settings)
        self._schedule = Schedule(settings.skip_unchanged)
        self._eyes = Eyes(settings.eye_network)
        self._smiles, self._lighting, self._scene = SmileReader(), Lighting(), Scene()
        self._visibility, self._ratios = Visibility(), RatioMemory()
        self._follower: Follower | None = None
        self._shape: tuple[int, ...] = ()
        self._last = Observation(-math.inf, None)
        self._face = Face(0.0, 0.0, 0.0)
        self._ear = 0.0
        self._hidden: Hidden | None = None
        self._smile_t = -math.inf

    @property
    def inferences(self) -> int:
        """Frames on which the landmark network or the detector ran."""
        return self._engine.inferences

    @property
    def eye_centres(self) -> list[tuple[float, float]]:
        """Where the eyes were on the latest frame, in pixels. Empty if no face is followed."""
        return [(x, y) for x, y in self._follower.eyes] if self._follower else []

    @property
    def place(self) -> Place | None:
        """Where the driver sits, once that is known. Set it to an earlier drive's."""
        return self._lock.place

    @place.setter
    def place(self, place: Place | None) -> None:
        self._lock.place = place

    def face_in(self, image: Image) -> Image | None:
        """The pixels of a picture that lie where the followed face was when the landmarks last ran."""
        face = self._lock.driver
        if self._follower is None or face is None or image.shape != self._shape:
            return None
        left, top, side = round(face.x - face.width_px / 4), round(face.y - face.width_px / 4), round(face.width_px / 2)
        pixels = image[max(top, 0) : max(top + side, 0), max(left, 0) : max(left + side, 0)]
        return pixels if pixels.size else None

    def observe(self, t: float, image: Image, in_colour: Callable[[], Image | None] | None = None) -> Observation:
        """`image` may be grey. `in_colour` then gives the same frame for the landmarks, on the few that they need."""
        self.was_unlit = not self._lighting.is_lit(t, self._lit_part(image)) and image.shape == self._shape
        if not self.was_unlit:
            follower = self._follower
            self._last = self._look(t, image, in_colour)
            if self._follower is not follower:
                self._lighting.move_to(self._lit_part(image))
            if self._scene.see(t, image, self._lock.driver if self._follower else None):
                self._lock.camera_moved()
        return self._last._replace(t=t, camera_moved_t=self._scene.moved_t)

    def _open_engine(self, settings: VisionSettings) -> Engine:
        if settings.engine == "mediapipe":
            from vision.tracker.mediapipe_engine import MediapipeEngine

            return MediapipeEngine(self._lock)
        return LitertEngine(self._lock, self._has_open_eye)

    def _has_open_eye(self, image: Image, points: Points) -> bool:
        self._eyes.read(Follower(0.0, image, points, measure(points)))
        lids = self._eyes.lids
        return lids is not None and lids.plainly_open

    def _lit_part(self, image: Image) -> Image:
        face = self.face_in(image)
        return image if face is None else face

    def _look(self, t: float, image: Image, in_colour: Callable[[], Image | None] | None) -> Observation:
        follower = self._follower if image.shape == self._shape else None
        self._shape = image.shape
        if follower and self._schedule.skips and follower.follow(t, image):
            self._eyes.keep_up(t, follower)
            if not self._schedule.is_due(t, follower, self._eyes):
                return self._observation(t, follower, fresh=False)
        if self._engine.rests(t):
            return self._last
        colour = _coloured(image, in_colour)
        self.points = self._engine.landmarks(colour, t, follower.moved_px if follower else (0.0, 0.0))
        if self.points is None:
            self._follower = None
            return Observation(t, None, hidden="blocked" if self._lock.is_blocked(t) else why_no_face(image))
        geometry = measure(self.points)
        self._follower = follower = Follower(t, image, self.points, geometry)
        self._eyes.read(follower)
        self._read(t, colour, self.points, geometry)
        self._schedule.ran(t, follower, self._eyes, self._ear)
        return self._observation(t, follower, fresh=True)

    def _read(self, t: float, image: Image, points: Points, geometry: Geometry) -> None:
        """What only the landmarks tell. It stands until they run again."""
        if self._lock.person != self._face.person:
            self._visibility, self._ratios = Visibility(), RatioMemory()
            self._face = Face(0.0, 0.0, 0.0, person=self._lock.person)
        face, lids = self._face, self._eyes.lids
        self._ear = geometry.ear_of(self._eyes.clear)
        if lids:
            self._ratios.note(lids.gap, self._ear)
        left, right = geometry.shares(self._eyes.clear)
        if lids is None:
            yaw_deg, pitch_deg = (left * a + right * b for a, b in zip(*iris_gazes_deg(points, geometry), strict=True))
            self._eyes.gaze = Gaze(yaw_deg, pitch_deg) if self._ear > _IRIS_EAR else Gaze()
        # The blendshape network runs only when a laugh could explain low lids or an open mouth.
        if geometry.face.mouth <= (PARTED_ABOVE if self._ear < _NARROW_EAR else OPEN_ABOVE):
            face = face._replace(smile=0.0)
        elif t - self._smile_t >= _SMILE_LASTS_S:
            face, self._smile_t = face._replace(smile=self._smiles.smile(points)), t
        self._face = face
        hidden = self._visibility.hidden(t, image, points, right > left, lids is not None and lids.plainly_open)
        self._hidden = "too_far" if self._lock.too_far else hidden

    def _observation(self, t: float, follower: Follower, fresh: bool) -> Observation:
        (yaw_deg, pitch_deg, roll_deg), lids, last = follower.pose_deg, self._eyes.lids, self._face
        gaze_deg, error_deg = self._eyes.gaze[:2], self._eyes.gaze.error_deg
        face = Face(yaw_deg, pitch_deg, follower.mouth, last.smile, roll_deg, *gaze_deg, lids, last.person, error_deg)
        if self._hidden:
            return Observation(t, None, None if self._hidden == "too_far" else face, self._hidden)
        return Observation(t, self._ear if fresh or lids is None else self._ratios.ear_at(lids.gap), face)
