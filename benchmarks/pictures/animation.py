"""Makes docs/annotated.gif: the drawn driver blinks and then falls asleep, through `lidwatch replay --annotate`."""

import tempfile
from pathlib import Path

import cv2
import numpy as np

from daemon.cli import main
from vision.drawing import HEIGHT, WIDTH, draw_driver

OUTPUT = Path(__file__).resolve().parents[2] / "docs" / "annotated.gif"
FPS, LENGTH_S = 30, 11
# Each closure's start and end, and how long the lids take to fall.
CLOSURES = ((0.9, 1.1, 0.06), (2.2, 2.4, 0.06), (3.3, 3.7, 0.12), (5.0, 8.8, 0.5))


def lids(t):
    return min(np.interp(t, (start - fall, start, end, end + 0.1), (1, 0, 0, 1)) for start, end, fall in CLOSURES)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        video = Path(folder) / "drawn.avi"
        # Lossless, as compression noise would make every frame of the GIF differ all over.
        writer = cv2.VideoWriter(str(video), cv2.VideoWriter.fourcc(*"FFV1"), FPS, (WIDTH, HEIGHT))
        for number in range(FPS * LENGTH_S):
            t = number / FPS
            nod_px = round(np.interp(t, (5.5, 8.6, 9.0), (0, 3, 0))) * 4
            writer.write(draw_driver(lids(t), y_px=nod_px))
        writer.release()
        raise SystemExit(main(["replay", str(video), "--annotate", str(OUTPUT)]))
