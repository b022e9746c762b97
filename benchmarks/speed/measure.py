"""`lidwatch measure` on a minute and on an hour: python -m benchmarks.speed.measure [MINUTES]

The video is the drawn driver at 640 x 480 and 10 frames a second, and its first minute is repeated.

On the machine of docs/speed.md, an hour at 10 frames a second takes 6.4 ms a frame and 140 MB, which is 51 times a
minute's time and 1.02 times its memory.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.processes import LIDWATCH
from tests.vision.video.films import write_film
from vision.drawing import draw_driver

FPS = 10


def cost_of(film):
    """The rows, the CPU time in seconds and the peak memory in MB."""
    with subprocess.Popen([*LIDWATCH, "measure", film], stdout=subprocess.PIPE) as process:
        rows = sum(1 for _ in process.stdout) - 1
        usage = os.wait4(process.pid, 0)[2]
    return rows, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main(minutes):
    with tempfile.TemporaryDirectory() as folder:
        short, long = Path(folder, "minute.mp4"), Path(folder, "long.mp4")
        pictures = [draw_driver(0), draw_driver(1)]
        frames = [pictures[number % 40 > 1] for number in range(60 * FPS)]
        write_film(short, frames, fps=FPS, options={"preset": "ultrafast"})
        loop = ["-stream_loop", str(minutes - 1), "-i", short, "-c", "copy", long]
        subprocess.run(["ffmpeg", "-v", "error", *loop], check=True)
        costs = [cost_of(film) for film in (short, long)]
    for rows, cpu_s, peak_mb in costs:
        print(f"{rows:7,} frames: {1000 * cpu_s / rows:.1f} ms a frame, {peak_mb:.0f} MB")
    frames_by, time_by, memory_by = (long / short for short, long in zip(*costs, strict=True))
    print(f"{frames_by:.0f} times the frames took {time_by:.1f} times the time and {memory_by:.2f} times the memory")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 60)
