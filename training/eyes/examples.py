"""Pictures and their right answers. The photographs are from the MRL Eye Dataset (see NOTICE)."""

from pathlib import Path
from typing import NamedTuple, cast

import cv2
import numpy as np
from numpy.typing import NDArray

from simulation.signals import Chance
from training.eyes import drawn
from training.eyes.drawn import Floats
from training.eyes.rendered import Renders
from training.eyes.spoiling import Spoiled
from vision.tracker.eye_network import HEIGHT_PX, WIDTH_PX

_PHOTO_EYE_PX = 24
_RENDERED_SHARE, _DRAWN_SHARE = 0.42, 0.22
_POSE_STRAYS_DEG = 5.0  # as the tracker's does from the truth
_BLIND_GAP = 0.02
FOLDS = 4


class Photographs(NamedTuple):
    images: NDArray[np.uint8]
    person: NDArray[np.int64]
    shut: NDArray[np.bool_]
    glasses: NDArray[np.bool_]

    def as_cut(self) -> NDArray[np.uint8]:
        """As the tracker would cut them, unspoiled."""
        size = (WIDTH_PX, HEIGHT_PX)
        return np.stack([cv2.resize(image[5:35], size, interpolation=cv2.INTER_AREA) for image in self.images])


def photographs(path: Path, fold: int = 0) -> tuple[Photographs, Photographs]:
    """Those to learn from, and those of every fourth person, who is held out."""
    with np.load(path) as file:
        every = Photographs(file["images"], file["subject"].astype(np.int64), file["open"] == 0, file["glasses"] == 1)
    held_out = every.person % FOLDS == fold
    return Photographs(*(each[~held_out] for each in every)), Photographs(*(each[held_out] for each in every))


def _fair_shares(photos: Photographs) -> NDArray[np.float64]:
    """Some people are nearly always shut. Unless that is evened out, the network learns who they are."""
    groups = 4 * photos.person + 2 * photos.shut + photos.glasses
    weights = np.bincount(groups)[groups] ** -0.6
    for side in (photos.shut, ~photos.shut):
        weights[side] /= 2 * weights[side].sum()
    return cast(NDArray[np.float64], weights)


class Answer(NamedTuple):
    """What is right for one picture, and the pose that comes with it. NaN is not known."""

    shut: float  # 0 to 1
    covered: float  # 0 to 1
    gap: float
    eye_yaw_deg: float
    eye_pitch_deg: float
    head_yaw_deg: float
    head_pitch_deg: float


class _Source(NamedTuple):
    eye: Spoiled
    answer: Answer
    harshness: float = 1.0
    has_glasses: bool = False


def _shut_at(gap: float) -> float:
    return float(np.interp(gap, (0.03, 0.08), (1, 0)))


def _drawn(chance: Chance) -> _Source:
    gap = chance.uniform(0, 0.012) if chance.random() < 0.45 else 0.04 + 0.41 * chance.beta(1.4, 2.0)
    yaw_deg = float(np.clip(chance.normal(0, 18), -45, 45))
    eye = Spoiled(chance, drawn.draw_eye(chance, gap, yaw_deg), drawn.EYE_PX, 1.0)
    facing = abs(eye.across) == 1
    pose_deg = chance.normal(0, (5 if facing else 35, 12))
    return _Source(eye, Answer(_shut_at(gap), 0, gap, yaw_deg * eye.across if facing else np.nan, np.nan, *pose_deg))


def _photographed(chance: Chance, photos: Photographs, index: int) -> _Source:
    image = photos.images[index].astype(np.float32) + 1
    # Infrared flattens skin and iris alike. A steeper curve is nearer to daylight.
    steep = np.minimum(image / np.median(image), 3) ** np.exp(chance.uniform(-0.2, 1.1))
    squash = chance.uniform(0.5, 0.9) if chance.random() < 0.25 else chance.uniform(0.9, 1.15)
    eye, shut = Spoiled(chance, steep.astype(np.float32), _PHOTO_EYE_PX, squash), bool(photos.shut[index])
    pose_deg = chance.normal(0, (18 if abs(eye.across) == 1 else 35, 15))
    answer = Answer(shut, 0, 0.0 if shut else np.nan, np.nan, np.nan, *pose_deg)
    return _Source(eye, answer, harshness=float(chance.choice([0.2, 1.0])))


def _rendered(chance: Chance, renders: Renders) -> _Source:
    index = chance.integers(len(renders.images))
    image, gap, gaze_deg, pose_deg, in_view, glasses = (each[index] for each in renders)
    image = image.astype(np.float32) + 1
    steep = np.minimum(image / image.mean(), 3) ** np.exp(chance.uniform(-0.5, 0.4))
    eye = Spoiled(chance, steep.astype(np.float32), drawn.EYE_PX, chance.uniform(0.9, 1.1), posed=True)
    answer = Answer(_shut_at(gap), not in_view, gap, *gaze_deg, *pose_deg + chance.normal(0, _POSE_STRAYS_DEG, 2))
    return _Source(eye, answer, float(chance.choice([0.5, 1.0])), glasses)


def examples(photos: Photographs, renders: Renders, count: int, seed: int) -> tuple[NDArray[np.uint8], Floats]:
    """Pictures, and an `Answer` for each."""
    chance = np.random.default_rng(seed)
    pictures = np.empty((count, HEIGHT_PX, WIDTH_PX), np.uint8)
    answers = np.empty((count, len(Answer._fields)), np.float32)
    for number, index in enumerate(chance.choice(len(photos.images), count, p=_fair_shares(photos))):
        if (pick := chance.random()) < _RENDERED_SHARE:
            eye, answer, harshness, has_glasses = _rendered(chance, renders)
        elif pick < _RENDERED_SHARE + _DRAWN_SHARE:
            eye, answer, harshness, has_glasses = _drawn(chance)
        else:
            eye, answer, harshness, has_glasses = _photographed(chance, photos, index)
        if chance.random() < 0.5 * harshness and not has_glasses:
            eye.add_glasses()
        if chance.random() < 0.1 * harshness:
            eye.add_hair()
        if chance.random() < 0.08:
            eye.add_cover()
        elif chance.random() < 0.06:
            eye.add_brim()
        pictures[number] = eye.photographed(harshness)
        answer = answer._replace(covered=max(answer.covered, float(np.interp(eye.covered, (0.55, 0.85), (0, 1)))))
        if answer.gap < _BLIND_GAP or answer.covered == 1:
            # Such an eye may look anywhere, and the network should be as unsure as that.
            answer = answer._replace(eye_yaw_deg=chance.normal(0, 20), eye_pitch_deg=chance.normal(0, 20))
        answers[number] = answer
    return pictures, answers
