"""Videos, and what the tracker observed in them, kept outside the repository. Each is made when it is first wanted.

A change to a drive renders it again, and one to vision/tracker tracks it again. Files that are out of date stay until
they are deleted.
"""

import ast
import functools
import hashlib
import os
import pickle
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import TypeVar

import numpy as np

import vision
from simulation.drive import Drive, Plan
from simulation.speed_log import nmea_of
from vision.observation import Observation
from vision.settings import VisionSettings

# A change to a drive is noticed. Raise this after a change to how `render/` draws it.
_RENDER_VERSION = 1
_Job = TypeVar("_Job")
_Result = TypeVar("_Result")


def folder() -> Path:
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return Path(os.environ.get("LIDWATCH_SIMULATION_CACHE") or home / "lidwatch-simulation")


def digest_of(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:10]


def _stem(drive: Drive) -> Path:
    numbers = (*drive.pose, *drive.light, drive.speed_kmh, *(obstacle.place_m for obstacle in drive.obstacles))
    setting = repr((_RENDER_VERSION, drive.cab, drive.bust, drive.passenger, drive.eye_opening, drive.brim))
    digest = digest_of([setting.encode(), *(np.asarray(each, np.float32).tobytes() for each in numbers)])
    return folder() / f"{drive.plan.name}-{digest}"


@functools.cache
def _tracker_digest() -> str:
    """Of the tracker's weights and code, less its comments and layout."""
    root = Path(vision.__file__).parent
    code = [*sorted(root.glob("tracker/*.py")), root / "observation.py", root / "settings.py"]
    weights = [path.read_bytes() for path in sorted(root.glob("tracker/weights/*"))]
    return digest_of([*(ast.dump(ast.parse(path.read_bytes())).encode() for path in code), *weights])


def kept(path: Path, write: Callable[[Path], object]) -> Path:
    """A run that is stopped leaves no half-written file to be taken for a whole one."""
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_name(f".{os.getpid()}.unfinished")
        try:
            write(unfinished)
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)
    return path


def video(drive: Drive) -> Path:
    def render(path: Path) -> None:
        # Imported here, so that scoring what is cached needs no OpenGL.
        from simulation.render.sensor import write_video

        write_video(drive, path)

    return kept(_stem(drive).with_suffix(".mp4"), render)


def speed_log(drive: Drive) -> Path | None:
    """None for a vehicle that gives no speed."""
    if not drive.cab.speed_signal:
        return None
    return kept(_stem(drive).with_suffix(".nmea"), lambda path: path.write_text(nmea_of(drive.speed_kmh)))


def observations(drive: Drive) -> list[Observation]:
    return _tracked(_stem(drive), lambda: video(drive))


def observations_in(recording: Path) -> list[Observation]:
    return _tracked(folder() / f"clip-{digest_of([recording.read_bytes()])}", lambda: recording)


def _tracked(stem: Path, source: Callable[[], Path]) -> list[Observation]:
    """By the tracker as it is now, with its default settings."""

    def observe(path: Path) -> None:
        from vision.tracker import Tracker
        from vision.video import VideoFile

        tracker = Tracker(VisionSettings())
        path.write_bytes(pickle.dumps([tracker.observe(frame.t, frame.data) for frame in VideoFile(source())]))

    return list(pickle.loads(kept(stem.with_suffix(f".{_tracker_digest()}.pickle"), observe).read_bytes()))


def prepare(plan: Plan) -> Path:
    """Make all that is kept of a drive. Returns its video."""
    drive = Drive(plan)
    observations(drive)
    speed_log(drive)
    return video(drive)


def _use_one_core() -> None:
    import cv2

    cv2.setNumThreads(0)


def on_all_cores(work: Callable[[_Job], _Result], jobs: Iterable[_Job]) -> Iterator[_Result]:
    """In the jobs' order. The workers are spawned, as OpenGL does not survive a fork."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    pool = ProcessPoolExecutor(len(os.sched_getaffinity(0)), get_context("spawn"), _use_one_core)
    try:
        yield from pool.map(work, jobs)
    finally:
        pool.shutdown(cancel_futures=True)
