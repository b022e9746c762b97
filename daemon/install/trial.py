"""`python -m daemon.install.trial`: whether a new installation works on this board, before it replaces the old one.

A wheel can install and still not load: LiteRT needs a newer C and C++ library than its tag says.
"""

import importlib
import pkgutil
import sys

_PACKAGES = ("vision", "forecast", "alerts", "daemon")
# Modules of extras that a vehicle lacks, and one that runs when it is imported.
_LEFT_OUT = ("vision.tracker.mediapipe_engine", "alerts.fleet.chat", "daemon.__main__")
# Imported only where they are used.
_LATE = ("serial", "statsmodels.tsa.arima.model")


def fault() -> str | None:
    name = ""
    try:
        for name in _LATE:
            importlib.import_module(name)
        for package in _PACKAGES:
            for _, name, _ in pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}."):
                if name not in _LEFT_OUT:
                    importlib.import_module(name)
        name = "the face model"
        from vision.drawing import draw_driver
        from vision.settings import VisionSettings
        from vision.tracker import Tracker

        seen = Tracker(VisionSettings()).observe(0.0, draw_driver())
    except Exception as error:  # A library that does not suit the system fails in any way.
        return f"{name} does not load: {' '.join(str(error).splitlines())}"
    return None if seen.face else "the model does not find its own test face"


if __name__ == "__main__":
    sys.exit(fault())
