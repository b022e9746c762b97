"""What today's code feeds each set of weights on a fixed input, against what it fed them when they were recorded.

Behaviour is compared, and not text, so a comment or a rename changes nothing.
"""

import dataclasses
import json
import math
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from daemon.pipeline.fatigue import show_lids
from forecast.lapses import signs
from training.blinks import blinks_in
from vision.drawing import draw_driver
from vision.driver import Driver
from vision.driver.blinking import Signs
from vision.driver.calibration import Calibration
from vision.driver.dips import Dip
from vision.driver.preprocessing import Preprocessor
from vision.observation import Face, Lids, Observation
from vision.settings import VisionSettings
from vision.tracker import Tracker
from vision.tracker.eye_network import standardised

RECORD_PATH = Path(__file__).with_name("inputs.json")
# The networks round differently on each processor. The rest is plain arithmetic.
_TOLERANCE, _TRACKER_TOLERANCE = 0.002, 0.02
_FPS, _LENGTH_S = 30, 130


def _during(t: float, start_s: float, length_s: float, every_s: float = 40.0) -> float:
    """From 0 to 1 and back, with edges of 0.1 s."""
    into_s = (t - start_s) % every_s
    return min(max(min(into_s, length_s - into_s) / 0.1, 0.0), 1.0)


def _drive(with_face: bool) -> Iterator[Observation]:
    """Blinks of many depths, a look down, a look aside, a closure, a yawn and a lost face."""
    for t in (np.arange(_LENGTH_S * _FPS) / _FPS).tolist():
        down, aside, shut, yawn = (_during(t, start_s, 2.5) for start_s in (12, 18, 24, 30))
        blink = _during(t, 1, 0.3 + 0.1 * math.sin(t / 9), every_s=3.1) * (0.75 + 0.25 * math.sin(t / 2))
        lids = (1 - blink) * (1 - 0.5 * down) * (1 - shut) * (1 - t / 600) + 0.01 * math.sin(40 * t)
        head_deg = 10 + 35 * aside + 2 * math.sin(t), 18 * down - 5
        face = Face(*head_deg, 0.8 * yawn, 0.3 * yawn, math.cos(t), 12 * aside, 9 * down, Lids(3 - 8 * lids, lids / 4))
        yield (
            Observation(t, None) if _during(t, 36, 1) else Observation(t, 0.04 + lids / 4, face if with_face else None)
        )


def _trackers() -> Iterator[tuple[Tracker, Observation]]:
    for drawn in ({}, {"lids": 0.5, "gaze": 0.7}, {"lids": 0.0, "mouth": 0.8}):
        tracker, image = Tracker(VisionSettings()), draw_driver(**drawn)
        yield tracker, [tracker.observe(step / 10, image) for step in range(3)][-1]


def _eye_pictures() -> list[float]:
    """Each is reduced to 3 rows of 4 blocks."""
    pictures = [standardised(tracker._eyes._cuts)[0] for tracker, _ in _trackers()]
    return (np.reshape(pictures, (3, 3, 8, 4, 8)).mean(axis=(2, 4)).ravel() / 4).tolist()


def _observations() -> list[float]:
    numbers = []
    for _, seen in _trackers():
        face = seen.face
        angles_deg = face.yaw_deg, face.pitch_deg, face.roll_deg, face.eyes_yaw_deg, face.eyes_pitch_deg
        numbers += [seen.ear, face.mouth, face.lids.shut_log_odds / 20, *face.lids[1:], *np.divide(angles_deg, 100)]
    return numbers


def _dips(with_face: bool) -> list[float]:
    found = []

    def note(_: Dip, of_dip: Signs) -> bool:
        found.append(list(of_dip.values()))
        return True

    blinks_in(_drive(with_face), note)
    return [len(found), *np.mean(found, axis=0)]


def _features(with_face: bool) -> list[float]:
    preprocessor = Preprocessor(Calibration())
    return np.abs([preprocessor.update(seen).features for seen in _drive(with_face)]).mean(axis=0).tolist()


def _tiredness() -> list[float]:
    driver, lids = Driver(), signs.Lids()
    for seen in _drive(with_face=False):
        show_lids(lids, seen.t, driver.update(seen), moving=True)
    return list(dataclasses.astuple(lids.signs(_LENGTH_S)))


def measured(weights: str) -> dict[str, list[float]]:
    if weights == "eyes":
        return {"tracker": _eye_pictures()}
    if weights == "lapses":
        return {"trace": _tiredness()}
    read = {"blinks": _dips, "filter": _features}[weights]
    return {"tracker": _observations(), "video": read(True), "trace": read(False)}


def record(weights: str) -> None:
    everything = json.loads(RECORD_PATH.read_text())
    rounded = {name: [round(float(each), 4) for each in numbers] for name, numbers in measured(weights).items()}
    lines = (f"  {json.dumps(name)}: {json.dumps(each)}" for name, each in (everything | {weights: rounded}).items())
    RECORD_PATH.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def changed(weights: str) -> list[str]:
    """The names of the inputs that are no longer as they were recorded."""
    recorded = json.loads(RECORD_PATH.read_text())[weights]
    return [
        name
        for name, numbers in measured(weights).items()
        if len(numbers) != len(recorded[name])
        or not np.allclose(numbers, recorded[name], 0, _TRACKER_TOLERANCE if name == "tracker" else _TOLERANCE)
    ]


if __name__ == "__main__":
    for each in sys.argv[1:]:
        record(each)
