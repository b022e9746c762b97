"""Drives as the filter meets them: the features of each frame, and the states that may be right."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from daemon.scoring.labels import Labelled
from simulation import cache
from simulation.drive import Drive, Plan
from simulation.signals import Chance, Flags
from simulation.truth import eyes_in_view
from training.filter.clip_labels import allowed_in
from training.filter.labels import allowed, labels, truth_of
from training.filter.sensors import KINDS, acted_and_sensed
from vision.driver.calibration import Calibration
from vision.driver.preprocessing import Preprocessor
from vision.observation import Observation

_VARIED_CLIPS = 15


class Example(NamedTuple):
    steps_s: NDArray[np.float32]  # a column for the lids' chain, and one for the others
    features: NDArray[np.float16]
    allowed: Flags  # a column for each state


def _example(seen: Sequence[Observation], right: Flags) -> Example:
    preprocessor = Preprocessor(Calibration())
    steps_s, features = zip(*(preprocessor.update(each)[:2] for each in seen), strict=True)
    return Example(np.array(steps_s, np.float32), np.array(features, np.float16), right)


def from_acting(seed: int) -> Example:
    chance = np.random.default_rng(seed)
    acting, pose, (at_steps, seen, in_view) = acted_and_sensed(chance, chance.choice(list(KINDS), p=[*KINDS.values()]))
    truth = truth_of(acting, pose, at_steps)._replace(t=np.array([each.t for each in seen]))
    return _example(seen, allowed(labels(truth, seen, in_view)))


def _varied(chance: Chance, seen: Sequence[Observation]) -> list[Observation]:
    """Mirrored, and as a tracker with other habits would have read it."""
    ear_by, gap_by, mouth_by, odds_by, yaw_by, pitch_by, across_by, down_by = np.exp(chance.normal(0, 0.17, 8)).tolist()
    odds_more, pitch_more_deg = chance.normal(0, (0.5, 6)).tolist()
    varied = []
    for t, ear, face, hidden, _ in seen:
        if face and (lids := face.lids):
            face = face._replace(
                yaw_deg=-yaw_by * face.yaw_deg,
                pitch_deg=pitch_by * face.pitch_deg + pitch_more_deg,
                roll_deg=-face.roll_deg,
                eyes_yaw_deg=-across_by * face.eyes_yaw_deg,
                eyes_pitch_deg=down_by * face.eyes_pitch_deg,
                mouth=mouth_by * face.mouth,
                lids=lids._replace(shut_log_odds=odds_by * lids.shut_log_odds + odds_more, gap=gap_by * lids.gap),
            )
        varied.append(Observation(t, ear and ear_by * ear, face, hidden))
    return varied


def from_video(plan: Plan) -> list[Example]:
    """A rendered drive as the tracker saw it, and once more varied."""
    drive = Drive(plan)
    seen, at_steps = cache.observations(drive), drive.frame_steps
    truth, in_view = truth_of(drive.acting, drive.pose, at_steps), np.logical_or(*eyes_in_view(drive)[at_steps].T)
    readings = seen, _varied(plan.chance("varied"), seen)
    return [_example(each, allowed(labels(truth, each, in_view))) for each in readings]


def from_clip(clip: Labelled) -> list[Example]:
    """A real clip as the tracker saw it, and several times varied, so that the fit cannot learn it by heart."""
    seen, chance = cache.observations_in(clip.path), np.random.default_rng(list(clip.name.encode()))
    right = allowed_in(clip, seen)
    return [_example(seen, right), *(_example(_varied(chance, seen), right) for _ in range(_VARIED_CLIPS))]
