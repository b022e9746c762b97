"""What a cheap camera on a shaking mount makes of a picture, and the video that it writes."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import cast

import av
import cv2
import numpy as np

from simulation.drive import Drive
from simulation.render.renderer import Renderer
from simulation.signals import Floats, wander
from vision.frames import Image

# The spread of the noise, in grey levels.
_NOISE = {"dusk": (2.0, 6.0), "infrared": (1.5, 5.0)}
_DAYLIGHT_NOISE = (0.5, 3.0)
_QUALITY = (18, 29)  # H.264's quantiser: lower is better


def frames(drive: Drive, at_steps: Iterable[int]) -> Iterator[Image]:
    """In YUV 4:2:0, as an encoder takes them."""
    renderer, chance, (width, height) = Renderer(drive), drive.plan.chance("sensor"), drive.cab.size_px
    count = len(drive.acting.t)
    # The road is rough in stretches, and shakes nothing that stands still.
    rough = chance.uniform(0.1, 1.3) * np.exp(0.5 * wander(chance, count, 5)) * np.minimum(drive.speed_kmh / 50, 1)
    shake_px = np.column_stack([0.4 * wander(chance, count, 0.07), wander(chance, count, 0.05)]) * rough[:, None]
    blur_px = chance.uniform(0.45, 1.0)
    # The shutter is open for longer in poor light.
    smear_px = np.abs(np.gradient(shake_px[:, 1])) * (0.6 if drive.cab.light == "dusk" else 0.2)
    spread = chance.uniform(*_NOISE.get(drive.cab.light, _DAYLIGHT_NOISE))
    noise = chance.normal(0, spread, 2 * width * height).round()
    noises = [np.maximum(sign * noise, 0).astype(np.uint8) for sign in (1, -1)]
    for step in at_steps:
        yuv = cv2.cvtColor(_moved(renderer.picture(step), shake_px[step]), cv2.COLOR_RGBA2YUV_I420)
        # Colour is too coarse to need blur or noise.
        grey = cv2.GaussianBlur(yuv[:height], (5, 7), blur_px, sigmaY=blur_px + smear_px[step])
        start = chance.integers(width * height)
        more, less = (each[start : start + width * height].reshape(height, width) for each in noises)
        cv2.subtract(cv2.add(grey, more), less, yuv[:height])
        if drive.cab.light == "infrared":
            yuv[height:] = 128
        yield cast(Image, yuv)


def _moved(picture: Image, by_px: Floats) -> Image:
    (right, down), (height, width) = np.round(by_px).astype(int).tolist(), picture.shape[:2]
    if not (right or down):
        return picture
    kept = picture[max(-down, 0) : height - max(down, 0), max(-right, 0) : width - max(right, 0)]
    above, below, before, after = (max(each, 0) for each in (down, -down, right, -right))
    return cast(Image, cv2.copyMakeBorder(kept, above, below, before, after, cv2.BORDER_REPLICATE))


def write_video(drive: Drive, path: Path) -> None:
    quality = drive.plan.chance("encoder").integers(*_QUALITY)
    with av.open(str(path), "w", format="mp4") as file:
        options = {"preset": "ultrafast", "qp": str(quality), "threads": "1", "x264-params": "deblock=0,0"}
        stream = file.add_stream("libx264", drive.cab.fps, options=options)
        stream.width, stream.height = drive.cab.size_px
        for yuv in frames(drive, drive.frame_steps.tolist()):
            file.mux(stream.encode(av.VideoFrame.from_ndarray(yuv, format="yuv420p")))
        file.mux(stream.encode(None))
