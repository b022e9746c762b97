"""How to ask `rpicam-vid` for all that its sensor sees, in focus.

It is based on that program's source and four sensors' lists of modes, and is untested with libcamera or a real lens.
"""

import math
import re
import shutil
from typing import NamedTuple

from vision.errors import VisionError
from vision.settings import CameraSettings

JPEG_QUALITY = 85
# 0 : imx708 [4608x2592 10-bit RGGB] (/base/soc/i2c0mux/i2c@1/imx708@1a)
_CAMERA = re.compile(r"(?m)^(\d+) : ")
# 'SRGGB10_CSI2P' : 1536x864 [120.13 fps - (768, 432)/3072x1728 crop], and then more sizes in that format
_FORMAT_OR_MODE = re.compile(r"'(\w+)' *:|(\d+)x(\d+) *\[ *([\d.]+) fps - \(\d+, \d+\)/(\d+)x(\d+) crop\]")
# A sensor may leave a few rows out of a binned mode.
_NEARLY = 0.98


class Mode(NamedTuple):
    width: int
    height: int
    bits: int
    fps: float
    view_px: int  # the area of the sensor that it reads


def _program() -> str:
    # It was renamed during Bookworm's life.
    program = shutil.which("rpicam-vid") or shutil.which("libcamera-vid")
    if program is None:
        raise VisionError("there is no rpicam-vid: install rpicam-apps-lite")
    return program


def listing_command() -> list[str]:
    return [_program(), "--list-cameras"]


def modes_in(listing: str, number: int) -> list[Mode]:
    _, *parts = _CAMERA.split(listing)
    own = dict(zip(parts[::2], parts[1::2], strict=True)).get(str(number), "")
    modes, bits = [], 10
    for name, width, height, fps, across, down in _FORMAT_OR_MODE.findall(own):
        if name:
            bits = int(found[0]) if (found := re.search(r"8|1[0246]", name)) else 10
        else:
            modes.append(Mode(int(width), int(height), bits, float(fps), int(across) * int(down)))
    return modes


def widest(modes: list[Mode], settings: CameraSettings) -> Mode:
    """Of those that are fast enough. By default, rpicam-vid takes the nearest in size, which is often a crop."""
    fps = min(settings.fps, max(mode.fps for mode in modes))
    fast = [mode for mode in modes if mode.fps >= _NEARLY * fps]
    wide = [mode for mode in fast if mode.view_px >= _NEARLY * max(each.view_px for each in fast)]
    # The smallest that has the pixels, as binning gathers light; or else the largest.
    return min(wide, key=lambda mode: (max(0, settings.width - mode.width), mode.width, -mode.bits))


def video_command(number: int, settings: CameraSettings, listing: str) -> list[str]:
    width, height, chosen = settings.width, settings.height, ""
    if modes := modes_in(listing, number):
        mode = widest(modes, settings)
        chosen = f"--mode {mode.width}:{mode.height}:{mode.bits}"
        # The picture is cut to the shape that is asked for, so ask for the sensor's.
        width = min(mode.width, 32 * math.ceil(_NEARLY * max(width, height * mode.width / mode.height) / 32))
        height = round(width * mode.height / mode.width)
    size = f"--width {width // 2 * 2} --height {height // 2 * 2} --framerate {settings.fps:g}"
    # In dioptres. It turns autofocus off, and a camera whose lens is fixed ignores it.
    focus = f"--lens-position {1 / settings.focus_m:.2f}"
    # Without --flush, the end of each frame waits for the next.
    output = f"--codec mjpeg --quality {JPEG_QUALITY} --flush --output -"
    return [_program(), *f"--camera {number} --timeout 0 --nopreview {chosen} {size} {focus} {output}".split()]
