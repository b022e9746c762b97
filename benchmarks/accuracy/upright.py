"""Each real clip, turned each way: does set-up name the right turn? `python -m benchmarks.accuracy.upright`."""

import itertools
from collections import Counter

from daemon.aiming.upright import Upright
from simulation.sources import DATA
from vision.settings import CameraSettings, VisionSettings
from vision.tracker import Tracker
from vision.video import VideoFile

# Longer than the time between looks, so that each frame gets one.
_EVERY_S = 0.6


def advised_deg(frames, turned_deg):
    """The `camera.rotate_deg` that is asked for after each frame."""
    tracker, upright, advised = Tracker(VisionSettings()), Upright(CameraSettings()), []
    for frame in frames:
        image = frame.upright(CameraSettings(rotate_deg=turned_deg), grey_will_do=True)
        tracker.observe(frame.t, image)
        upright.see(frame.t, image, tracker.points)
        advised.append(next((int(each.cure.split()[-1]) for each in upright.findings()), 0))
    return advised


def main():
    counts = Counter()
    for path in sorted(path for path in DATA.glob("*/*") if path.suffix in (".avi", ".mkv", ".mp4")):
        frames = [next(each) for _, each in itertools.groupby(VideoFile(path), lambda f: f.t // _EVERY_S)]
        counts["clips"] += 1
        counts["upright, but told to turn at some moment"] += any(advised_deg(frames, 0))
        for turned_deg in (90, 180, 270):
            last = advised_deg(frames[:7], turned_deg)[-1]
            verdict = "right" if (last + turned_deg) % 360 == 0 else "wrong" if last else "not told"
            counts[f"turned {turned_deg}, {verdict}"] += 1
    for name, count in sorted(counts.items()):
        print(f"{name}: {count}")


if __name__ == "__main__":
    main()
