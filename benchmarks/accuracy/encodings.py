"""Real clips as other cameras would have recorded them: smaller, and more strongly compressed.

Compressing the clips again loses no closure, but gives 4 false alarms at full size, 5 at three quarters, and 13 at half
the size and poor quality.
"""

import tempfile
from fractions import Fraction
from pathlib import Path

import av

from benchmarks.accuracy.conditions import frames

# H.264's constant rate factor, of which lower is better, and the share of the clip's width and height.
ENCODINGS = {"good, at full size": (20, 1.0), "fair, at three quarters": (26, 0.75), "poor, at half": (32, 0.5)}
_TICK_S = Fraction(1, 1000)


def _write(source, path, rate_factor, scale):
    with av.open(str(path), "w") as file:
        stream = file.add_stream("libx264", 30, options={"preset": "veryfast", "crf": str(rate_factor), "threads": "1"})
        stream.codec_context.time_base = _TICK_S
        for number, (t, image) in enumerate(frames(source)):
            if not number:
                stream.height, stream.width = (2 * round(scale * side / 2) for side in image.shape[:2])
            frame = av.VideoFrame.from_ndarray(image, format="bgr24").reformat(stream.width, stream.height, "yuv420p")
            frame.pts, frame.time_base = round(t / _TICK_S), _TICK_S
            file.mux(stream.encode(frame))
        file.mux(stream.encode(None))


def encoded(source, encoding):
    """(t, image) for each frame."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "clip.mkv")
        _write(source, path, *ENCODINGS[encoding])
        yield from frames(path)
