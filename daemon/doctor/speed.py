"""This board's time per frame. It is CPU time, so a monitor that runs meanwhile barely changes it."""

import time
from collections.abc import Iterator
from statistics import median

from daemon.aiming.limits import GOOD_FPS, LEAST_FPS
from daemon.doctor.looking import CameraSample
from daemon.findings import Finding
from vision.drawing import draw_driver
from vision.settings import VisionSettings
from vision.tracker import Tracker

_FRAMES, _LEAST_FRAMES = 60, 5
_PATIENCE_S = 1.5
_CURE = "see 'power' and 'heat', keep vision.skip_unchanged on, lower camera.width and height, or use a faster board"


def inference_s(settings: VisionSettings) -> float | None:
    """A frame on which the network runs. The face is drawn, so this needs no camera and compares between boards."""
    tracker, image = Tracker(VisionSettings(engine=settings.engine, skip_unchanged=False)), draw_driver()
    times_s: list[float] = []
    while len(times_s) < _LEAST_FRAMES or (len(times_s) < _FRAMES and sum(times_s) < _PATIENCE_S):
        began_s = time.process_time()
        seen = tracker.observe(len(times_s) / 30, image)
        times_s.append(time.process_time() - began_s)
    return median(times_s) if seen.face else None


def check_speed(settings: VisionSettings, look: CameraSample | None) -> Iterator[Finding]:
    frame_s = inference_s(settings)
    if frame_s is None:
        yield Finding("FAIL", "speed", "the model does not find its own test face", "run 'sudo ./install.sh' again")
        return
    # Skipping can make up for a slow network, so only the real source can fail the board.
    yield _judge(frame_s, "when the network runs on every frame", may_fail=False)
    if look is not None and look.measurements:
        yield _judge(look.cpu_s / look.pictures, "on this source, as configured", may_fail=True)


def _judge(frame_s: float, when: str, may_fail: bool) -> Finding:
    text = f"{frame_s * 1000:.1f} ms per frame {when}: enough for {1 / frame_s:.0f} fps"
    if frame_s <= 1 / GOOD_FPS:
        return Finding("ok", "speed", text)
    return Finding("FAIL" if may_fail and frame_s > 1 / LEAST_FPS else "warn", "speed", text, _CURE)
