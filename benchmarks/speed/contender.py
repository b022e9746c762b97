"""One contender on some clips, in a process of its own. Prints JSON for benchmarks.speed."""

import functools
import json
import resource
import statistics
import sys
import time
from pathlib import Path

import cv2

from benchmarks.accuracy.conditions import frames
from vision.tracker.model import MODEL_PATH


class Peer:
    """MediaPipe Tasks' FaceLandmarker in video mode: landmarks alone."""

    def __init__(self):
        import mediapipe

        self._mediapipe, tasks = mediapipe, mediapipe.tasks
        options = tasks.vision.FaceLandmarkerOptions(
            base_options=tasks.BaseOptions(model_asset_path=str(MODEL_PATH)),
            running_mode=tasks.vision.RunningMode.VIDEO,
        )
        self._landmarker = tasks.vision.FaceLandmarker.create_from_options(options)
        self.inferences = self.seen = 0

    def prepare(self, image):
        return self._mediapipe.Image(self._mediapipe.ImageFormat.SRGB, cv2.cvtColor(image, cv2.COLOR_BGR2RGB))

    def step(self, t, image):
        self.inferences += 1
        self.seen += bool(self._landmarker.detect_for_video(image, round(t * 1000)).face_landmarks)

    def close(self):
        self._landmarker.close()


class Ours:
    """The whole pipeline, down to the JSON of each message."""

    def __init__(self, skip):
        from alerts.messages import to_json
        from daemon.config import Config
        from daemon.fitting import InlineForecasting
        from daemon.pipeline import Pipeline
        from vision.settings import VisionSettings
        from vision.tracker import Tracker

        config, self.seen = Config(), 0
        self._tracker = Tracker(VisionSettings(skip_unchanged=skip))
        self._pipeline = Pipeline(config, InlineForecasting(config.forecast), to_json)

    @property
    def inferences(self):
        return self._tracker.inferences

    def prepare(self, image):
        return image

    def step(self, t, image):
        seen = self._tracker.observe(t, image)
        self.seen += seen.face is not None
        self._pipeline.observe(seen)

    def close(self):
        self._pipeline.finish()


class OursWithCapture(Ours):
    """From the bytes that a USB camera would send, through the monitor's own hand-over, checks and decoding."""

    def __init__(self, form):
        from vision.camera import Camera
        from vision.feed import CameraFeed
        from vision.frames import Frame, RepeatDetector
        from vision.settings import CameraSettings, VisionSettings

        super().__init__(skip=True)
        self.prepare, self._frame, self._repeats = SENT_AS[form], Frame, RepeatDetector()
        self._camera = Camera("auto", CameraSettings())
        self._feed = CameraFeed(self._camera, CameraSettings(), VisionSettings())
        self._tracker = self._feed._tracker

    def step(self, t, sent):
        # OpenCV copies each frame out of the driver's buffer.
        self._repeats.is_new(frame := self._frame(t, sent.copy()))
        self._camera.newest.put(frame)
        if seen := self._feed.next(0):
            self.seen += seen.face is not None
            self._pipeline.observe(seen)


SENT_AS = {
    "YUYV": lambda image: cv2.cvtColor(image[:, : image.shape[1] // 2 * 2], cv2.COLOR_BGR2YUV_YUYV),
    "MJPG": lambda image: cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, 85])[1].reshape(1, -1),
}
# The least that the peer would need for each.
PEERS_DECODING = {
    "YUYV": lambda sent: cv2.cvtColor(sent, cv2.COLOR_YUV2RGB_YUYV),
    "MJPG": lambda sent: cv2.imdecode(sent, cv2.IMREAD_COLOR),
}
CONTENDERS = {
    "peer": Peer,
    "every frame": lambda: Ours(skip=False),
    "default": lambda: Ours(skip=True),
    **{form: functools.partial(OursWithCapture, form) for form in SENT_AS},
}


def _peers_decoding_s(image, form):
    sent, before_s = SENT_AS[form](image), time.thread_time()
    PEERS_DECODING[form](sent)
    return time.thread_time() - before_s


def run_clip(name, path, condition):
    cv2.setNumThreads(1)
    contender, count, own_s, decodings_s = CONTENDERS[name](), 0, 0.0, {form: [] for form in SENT_AS}
    # All threads count, less what this one spends on reading the clip.
    began_s = time.process_time() - time.thread_time()
    for t, image in frames(path, condition):
        if name == "peer" and count % 10 == 0:
            for form, times_s in decodings_s.items():
                times_s.append(_peers_decoding_s(image, form))
        image = contender.prepare(image)
        before_s = time.thread_time()
        contender.step(t, image)
        own_s += time.thread_time() - before_s
        count += 1
    cpu_s = own_s + time.process_time() - time.thread_time() - began_s
    contender.close()
    counts = {"frames": count, "inferences": contender.inferences, "seen": contender.seen / count}
    decoding = {form: count * statistics.mean(times_s) for form, times_s in decodings_s.items() if times_s}
    return {**counts, **decoding, "cpu_s": cpu_s}


if __name__ == "__main__":
    name, condition, path = sys.argv[1:]
    result = run_clip(name, Path(path), condition)
    print(json.dumps({**result, "peak_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024}))
