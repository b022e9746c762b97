"""The fitted filter: Markov chains whose rates of moving from state to state are a small network of the features."""

import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vision.driver.features import Features

WEIGHTS_PATH = Path(__file__).with_name("state_weights.npz")


class StateProbabilities(NamedTuple):
    """The probability of each state. Those of the lids, of the look and of the activity each add up to 1."""

    open: float = 1.0
    blinking: float = 0.0  # the first moments of any closure
    shut: float = 0.0
    squeezed: float = 0.0  # shut in a yawn
    lowered: float = 0.0  # by a look down
    narrowed: float = 0.0  # by a squint or a laugh, or drooping
    unseen: float = 0.0  # covered, gone or illegible

    road: float = 1.0
    side: float = 0.0
    down: float = 0.0
    up: float = 0.0
    nowhere: float = 0.0  # the eyes are shut for longer than a blink

    still: float = 1.0
    active: float = 0.0  # talking, singing, laughing, chewing, or turning the head to and fro
    yawning: float = 0.0

    def with_lids_shut(self, in_yawn: bool) -> "StateProbabilities":
        lids = dict.fromkeys(self._fields[:LID_STATES], 0.0)
        return self._replace(**lids | {"squeezed" if in_yawn else "shut": 1.0})

    def without_squeezing(self) -> "StateProbabilities":
        return self._replace(shut=self.shut + self.squeezed, squeezed=0.0)


LID_STATES = StateProbabilities._fields.index("road")


@functools.cache
def shipped_weights() -> list[NDArray[np.float64]]:
    """Each layer's matrix and bias in turn. The last gives the logarithm of each rate, per second."""
    with np.load(WEIGHTS_PATH) as file:
        return [each.astype(float) for each in file.values()]


class StateFilter:
    def __init__(self) -> None:
        self._weights, self._probs = shipped_weights(), np.array(StateProbabilities())

    def update(self, steps_s: tuple[float, float], features: Features) -> StateProbabilities:
        """The first step is that of the lids' chain, and the second that of the others."""
        first, first_bias, second, second_bias, last, last_bias = self._weights
        hidden = np.maximum(second.dot(np.maximum(first.dot(features) + first_bias, 0.0)) + second_bias, 0.0)
        moves = np.exp(np.minimum(last.dot(hidden) + last_bias, 20.0)).reshape(len(self._probs), -1)
        moves[:LID_STATES] *= steps_s[0]
        moves[LID_STATES:] *= steps_s[1]
        staying = self._probs / (1 + moves.sum(axis=1))
        self._probs = staying + staying.dot(moves)
        return StateProbabilities._make(self._probs.tolist())
