import gc
import itertools
import os
import signal

import pytest
from hypothesis import settings

from simulation.sources import DATA

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

# Begun late, or one after the other, these would be all that the suite waits for.
LONGEST_FILES = (
    "tests/benchmarks/test_real_recordings.py",
    "tests/test_packaging.py",
    "tests/alerts/dashboard/test_page.py",
    "tests/alerts/dashboard/test_cab.py",
    "tests/alerts/fleet/test_delivery.py",
    "tests/vision/camera/test_camera_faults.py",
    "tests/daemon/store/test_running.py",
)
_TEST_NUMBERS = itertools.count()


def pytest_configure():
    # Under `nohup` or `&` these are ignored, and children would inherit that. A handler is not inherited.
    for number in (signal.SIGHUP, signal.SIGINT, signal.SIGQUIT):
        if signal.getsignal(number) is signal.SIG_IGN:
            signal.signal(number, lambda *_: None)
    # Many containers set this, and each of several hundred children would then compile the project anew.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    # The workers fill the cores already, and idle BLAS threads spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    """Each worker begins with an equal stretch of the list, so put the long files at the heads of the stretches.

    They mostly wait, so two workers get none and keep the cores busy.
    """
    workers = getattr(config, "workerinput", {}).get("workercount", 1)
    share = len(items) // workers
    files = [[item for item in items if item.nodeid.startswith(name)] for name in LONGEST_FILES]
    items[:] = [item for item in items if not item.nodeid.startswith(LONGEST_FILES)]
    for number, file in enumerate(files):
        place = number % max(workers - 2, 1) * share
        items[place:place] = file


def pytest_collection_finish():
    # Otherwise each full collection of garbage walks every imported library and every test.
    gc.freeze()


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings, which is not part of the project."""
    if not DATA.is_dir():
        pytest.skip("needs the recordings in ../shared/data")
    return DATA


@pytest.fixture(autouse=True)
def _own_state_home(tmp_path_factory, monkeypatch):
    """Not created, as few tests use it, and deleting thousands of folders delays the end of the next run."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.getbasetemp() / f"state-home-{next(_TEST_NUMBERS)}"))


@pytest.fixture(scope="session")
def drawn_sleep(tmp_path_factory):
    """9 s of the drawn driver at 20 fps: blinks of 0.2 s at 1, 2 and 3 s, then shut from 4 s to 7.5 s."""
    import cv2

    from vision.drawing import HEIGHT, WIDTH, draw_driver

    path = tmp_path_factory.mktemp("video") / "drawn sleep.avi"
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"MJPG"), 20, (WIDTH, HEIGHT))
    for number in range(180):
        shut = 80 <= number < 150 or (20 <= number < 80 and number % 20 < 4)
        writer.write(draw_driver(0 if shut else 1, x_px=number // 10))
    writer.release()
    return path


@pytest.fixture
def opengl(data, tmp_path, monkeypatch):
    """For rendering drives, into a cache of the test's own."""
    from simulation.render import canvas

    monkeypatch.setenv("LIDWATCH_SIMULATION_CACHE", str(tmp_path / "cache"))
    try:
        canvas.context()
    except canvas.NoOpenGlError as error:
        pytest.skip(str(error))
