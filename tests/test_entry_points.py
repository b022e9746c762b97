"""The entry points that docs/development.md names."""

import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
NAMES = """vision.camera:Camera vision.video:VideoFile vision.tracker:Tracker vision.driver:Driver
vision.driver:DriverState vision.observation:Observation vision.observation:Face vision.settings:VisionSettings
vision.drawing:draw_driver daemon.pipeline:Pipeline daemon.pipeline:Surroundings daemon.config:load_config
daemon.cli:main daemon.fitting:InlineForecasting daemon.fitting:WorkerForecasting
lidwatch:measure lidwatch:replay lidwatch:score"""


@pytest.mark.parametrize("name", NAMES.split())
def test_a_released_name_can_be_imported(name):
    assert callable(pkgutil.resolve_name(name))


def test_the_example_in_the_docs_finds_the_sleep(drawn_sleep):
    example = re.search(r"```python\n(.*?)```", (ROOT / "daemon/pipeline/__init__.py").read_text(), re.DOTALL)[1]
    printed = subprocess.check_output([sys.executable, "-c", example, drawn_sleep], text=True, cwd=ROOT)
    assert printed.splitlines()[:2] == ["5.0 microsleep", "7.0 sleep"]


def test_the_example_of_measuring_prints_the_drawn_drivers_frames(drawn_sleep):
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs/recordings.md").read_text(), re.DOTALL)[1]
    program = example.replace('"trip.mp4"', repr(str(drawn_sleep)))
    printed = subprocess.check_output([sys.executable, "-c", program], text=True, cwd=ROOT)
    assert printed.split()[:5] == ["t", "ear", "openness", "count", "180.000000"]
