"""The filter of vision/driver/states.py in PyTorch, fitted by the likelihood that it gives to the right states."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import torch
from numpy.typing import NDArray
from rich.progress import track
from torch import nn

from training.filter.examples import Example
from training.filter.labels import CHAINS, CLOSED, STATE
from vision.driver.states import LID_STATES, StateProbabilities

_CHAIN_COUNTS = (1.0, 0.5, 0.25)
_CLOSED_COUNTS = 2.0
_HIDDEN = (128, 64)
# Drives run side by side, and are cut into pieces of this many frames. Each piece begins where the last one ended.
_STREAMS, _FRAMES = 192, 48
_NEVER = -60.0
_RATE, _FURTHER_RATE = 6e-3, 1e-3

Weights = list[NDArray[np.float32]]


class _Filter(nn.Module):
    def __init__(self, features: torch.Tensor) -> None:
        super().__init__()
        self.spread, self.mean = torch.std_mean(features.float(), dim=0)
        self.moves = [(i, j) for a, b in CHAINS for i in range(a, b) for j in range(a, b) if i != j]
        self.rows = [i * len(STATE) + j for i, j in self.moves]
        sizes = (features.shape[1], *_HIDDEN, len(self.moves))
        self.layers = nn.ModuleList(nn.Linear(a, b) for a, b in pairwise(sizes))
        self.layers[-1].bias.data[:] = -2.0
        self.clocks = [int(source >= LID_STATES) for source, _ in self.moves]
        self.sources, self.targets = (torch.eye(len(STATE))[list(each)] for each in zip(*self.moves, strict=True))

    def forward(
        self, odds: torch.Tensor, steps_s: torch.Tensor, features: torch.Tensor, starts: torch.Tensor
    ) -> torch.Tensor:
        """Frames come first, and then streams."""
        hidden = (features - self.mean) / self.spread
        for layer in self.layers[:-1]:
            hidden = layer(hidden).relu()
        moves = steps_s[..., self.clocks] * self.layers[-1](hidden).clamp(max=20).exp()
        stays, fresh, found = 1 / (1 + moves @ self.sources), torch.tensor(StateProbabilities()), []
        for move, stay, start in zip(moves, stays, starts, strict=True):
            staying = torch.where(start[:, None], fresh, odds) * stay
            found.append(odds := staying + (staying @ self.sources.T * move) @ self.targets)
        return torch.stack(found)

    @torch.no_grad()
    def begin_with(self, weights: Weights) -> None:
        first, first_bias, second, second_bias, last, last_bias = (torch.tensor(each).float() for each in weights)
        values = first * self.spread, first_bias + first @ self.mean, second, second_bias
        for parameter, value in zip(self.parameters(), (*values, last[self.rows], last_bias[self.rows]), strict=True):
            parameter.copy_(value)

    def weights(self) -> Weights:
        first, first_bias, second, second_bias, some, some_bias = (each.detach().numpy() for each in self.parameters())
        first = first / self.spread.numpy()
        last, last_bias = np.zeros((len(STATE) ** 2, _HIDDEN[-1]), "f4"), np.full(len(STATE) ** 2, _NEVER, "f4")
        last[self.rows], last_bias[self.rows] = some, some_bias
        return [first, first_bias - first @ self.mean.numpy(), second, second_bias, last, last_bias]


def _loss(odds: torch.Tensor, allowed: torch.Tensor) -> torch.Tensor:
    right = torch.stack([(odds * allowed)[..., first:end].sum(dim=2) for first, end in CHAINS], dim=2)
    by_state = -(right + 1e-6).log().mean(dim=(0, 1)) @ torch.tensor(_CHAIN_COUNTS)
    # An alarm hangs on whether the eyes are closed, whichever state that is.
    closed, closed_states = odds[..., CLOSED].sum(dim=2), allowed[..., CLOSED].sum(dim=2)
    is_closed = closed_states == allowed[..., :LID_STATES].sum(dim=2)
    right = torch.where(is_closed, closed, (1 - closed).clamp(min=0))
    return by_state + _CLOSED_COUNTS * (-(right + 1e-6).log() * (is_closed | (closed_states == 0))).mean()


def fit(examples: Sequence[Example], epochs: int, seed: int, earlier: Weights | None = None) -> Weights:
    """From nothing, or else in small steps from `earlier` weights."""
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    chance = np.random.default_rng(seed)
    steps_s, features, allowed = (torch.from_numpy(np.concatenate(column)) for column in zip(*examples, strict=True))
    ends = np.cumsum([len(each.features) for each in examples])
    spans = [np.arange(end - len(each.features), end) for end, each in zip(ends, examples, strict=True)]
    starts = torch.zeros(len(features), dtype=torch.bool).index_fill(0, torch.tensor([span[0] for span in spans]), True)
    pieces, model = len(features) // (_STREAMS * _FRAMES), _Filter(features[::7])
    if earlier:
        model.begin_with(earlier)
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.05)
    rate = _FURTHER_RATE if earlier else _RATE
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, total_steps=epochs * pieces, pct_start=0.1)
    for epoch in track(range(epochs), "Fitting the filter"):
        order = np.concatenate([spans[n] for n in chance.permutation(len(spans))])[: pieces * _STREAMS * _FRAMES]
        odds, total = torch.tensor(StateProbabilities()).repeat(_STREAMS, 1), 0.0
        for at in torch.from_numpy(order.reshape(_STREAMS, pieces, _FRAMES)).permute(1, 2, 0):
            found = model(odds, steps_s[at], features[at].float(), starts[at])
            loss, odds = _loss(found, allowed[at]), found[-1].detach()
            optimiser.zero_grad()
            loss.backward()
            nn.utils.clip_grad_norm_(model.parameters(), 1.0)
            optimiser.step()
            schedule.step()
            total += loss.item()
        print(f"epoch {epoch + 1}: loss {total / pieces:.4f}", flush=True)
    return model.weights()
