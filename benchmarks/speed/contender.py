"""One contender on some clips, in a process of its own. Prints JSON for benchmarks.speed."""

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


CONTENDERS = {"peer": Peer, "every frame": lambda: Ours(skip=False), "default": lambda: Ours(skip=True)}


def _decoding_s(image):
    """What this picture would cost to decode, in colour and in grey, if a USB camera had sent it."""
    jpeg, times_s = cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, 85])[1], []
    for decode_as in (cv2.IMREAD_COLOR, cv2.IMREAD_GRAYSCALE):
        before_s = time.thread_time()
        cv2.imdecode(jpeg, decode_as)
        times_s.append(time.thread_time() - before_s)
    return times_s


def run_clip(name, path, condition):
    contender, count, own_s, decodings_s = CONTENDERS[name](), 0, 0.0, []
    # All threads count, less what this one spends on decoding.
    began_s = time.process_time() - time.thread_time()
    for t, image in frames(path, condition):
        if count % 10 == 0:
            decodings_s.append(_decoding_s(image))
        image = contender.prepare(image)
        before_s = time.thread_time()
        contender.step(t, image)
        own_s += time.thread_time() - before_s
        count += 1
    cpu_s = own_s + time.process_time() - time.thread_time() - began_s
    contender.close()
    colour_s, grey_s = map(statistics.mean, zip(*decodings_s, strict=True))
    decoding_s = contender.inferences * colour_s + count * grey_s if name == "default" else count * colour_s
    counts = {"frames": count, "inferences": contender.inferences, "seen": contender.seen / count}
    return {**counts, "cpu_s": cpu_s, "decoding_s": decoding_s}


if __name__ == "__main__":
    name, condition, path = sys.argv[1:]
    result = run_clip(name, Path(path), condition)
    print(json.dumps({**result, "peak_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024}))
