"""The network's shape, and its training."""

from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from rich.progress import track
from torch import nn
from torch.nn import functional

from training.eyes.drawn import Floats
from training.eyes.export import Layer
from vision.tracker.eye_network import HEIGHT_PX, WIDTH_PX, Reading, standardised

_CHANNELS_AND_STRIDES = ((16, 1), (24, 2), (32, 2), (32, 1), (64, 2))
_HIDDEN = 96
_BATCH = 256
# Some of the publisher's labels are wrong, and a network that is never quite sure is easier to weigh.
_DOUBT = 0.01
# Each of a Reading's fields is learned in a unit that makes it of the same size as the log-odds beside it.
_GAP_UNIT, _GAZE_UNIT_DEG, _POSE_UNIT_DEG = 0.1, 10.0, 20.0
_UNITS = np.float32([1, 1, _GAP_UNIT, _GAZE_UNIT_DEG, _GAZE_UNIT_DEG, 1, 1])
_LEAST_OPEN_GAP = 0.1
# What a mirror does to an Answer.
_MIRRORED = np.float32([1, 1, 1, -1, 1, -1, 1])


def _block(taken: int, channels: int, size: int | tuple[int, int], stride: int = 1) -> nn.Sequential:
    padding = nn.ZeroPad2d((0, 1, 0, 1)) if stride == 2 else nn.Identity()
    convolution = nn.Conv2d(taken, channels, size, stride, int(size == 3 and stride == 1), bias=False)
    return nn.Sequential(padding, convolution, nn.BatchNorm2d(channels), nn.ReLU(inplace=True))


class _Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        taken = [1, *(channels for channels, _ in _CHANNELS_AND_STRIDES)]
        blocks = [_block(taken[n], channels, 3, stride) for n, (channels, stride) in enumerate(_CHANNELS_AND_STRIDES)]
        self.seeing = nn.Sequential(*blocks, _block(taken[-1], _HIDDEN, (HEIGHT_PX // 8, WIDTH_PX // 8)))
        self.with_pose = _block(_HIDDEN + 2, _HIDDEN, 1)
        self.saying = nn.Conv2d(_HIDDEN, len(Reading._fields), 1)

    def forward(self, pictures: torch.Tensor, pose_deg: torch.Tensor) -> torch.Tensor:
        both = torch.cat([self.seeing(pictures), pose_deg[..., None, None] / _POSE_UNIT_DEG], dim=1)
        return self.saying(self.with_pose(both)).float().flatten(1)

    @torch.no_grad()
    def begin_with(self, earlier: Sequence[Layer], pictures: torch.Tensor) -> None:
        """See as an earlier network did, which may have fewer channels. The new ones begin at random."""
        for (padding, convolution, norm, _), layer in zip(self.seeing, earlier, strict=False):
            weights = torch.tensor(layer.weights).permute(0, 3, 1, 2)
            channels, taken = weights.shape[:2]
            # Steps of one size suit every filter only if the filters are of one size too.
            sizes = weights.flatten(1).norm(dim=1) + 1e-6
            convolution.weight[:channels] = 0
            convolution.weight[:channels, :taken] = weights / sizes[:, None, None, None]
            sums = convolution(padding(pictures))
            spread, mean = torch.std_mean(sums[:, :channels], dim=(0, 2, 3))
            norm.weight[:channels], norm.bias[:channels] = spread * sizes, mean * sizes + torch.tensor(layer.bias)
            pictures = functional.relu(norm(sums))

    def layers(self) -> list[Layer]:
        fused = [nn.utils.fuse_conv_bn_eval(block[1], block[2]) for block in (*self.seeing, self.with_pose)]
        layers = []
        for each in (*fused, self.saying):
            weights, bias = each.weight.detach().permute(0, 2, 3, 1).numpy().copy(), each.bias.detach().numpy().copy()
            layers.append(Layer(weights, bias, each.stride[0], each.kernel_size == (3, 3)))
        layers[-2].weights[..., -2:] /= _POSE_UNIT_DEG
        layers[-1].weights[:] *= _UNITS[:, None, None, None]
        layers[-1].bias[:] = layers[-1].bias * _UNITS + np.log(_GAZE_UNIT_DEG) * (np.arange(len(_UNITS)) >= 5)
        return layers


def _loss(said: torch.Tensor, answers: torch.Tensor) -> torch.Tensor:
    shut, covered, gap = answers[:, :3].T
    # Nothing can be told of a covered eye, and the network should say just that.
    shut = 0.5 + (shut - 0.5) * (1 - covered) * (1 - 2 * _DOUBT)
    at_least = said[:, 2].detach().clamp(min=_LEAST_OPEN_GAP / _GAP_UNIT)
    gap = torch.where(gap.isnan(), at_least, gap / _GAP_UNIT)
    gaze, log_error = answers[:, 3:5] / _GAZE_UNIT_DEG, said[:, 5:7]
    # Laplace's likelihood, so that the network also learns how far off it expects to be.
    by_gaze = ((said[:, 3:5] - gaze.nan_to_num()).abs() * (-log_error).exp() + log_error) * ~gaze.isnan()
    return (
        functional.binary_cross_entropy_with_logits(said[:, 0], shut)
        + 0.5 * functional.binary_cross_entropy_with_logits(said[:, 1], covered)
        + 0.4 * (functional.smooth_l1_loss(said[:, 2], gap, reduction="none", beta=0.5) * (1 - covered)).mean()
        + 0.5 * by_gaze.mean()
    )


def _tensor(pictures: NDArray[np.uint8]) -> torch.Tensor:
    return torch.from_numpy(standardised(pictures))[:, None].contiguous(memory_format=torch.channels_last)


def fit(pictures: NDArray[np.uint8], answers: Floats, epochs: int, seed: int, earlier: Sequence[Layer]) -> list[Layer]:
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    chance = np.random.default_rng(seed)
    network = _Network().to(memory_format=torch.channels_last)
    network.begin_with(earlier, _tensor(pictures[:2048]))
    # Standardised once, and kept at half precision to save memory.
    parts = np.array_split(pictures, len(pictures) // 10_000 + 1)
    ready = torch.cat([_tensor(part).half() for part in parts])
    steps = len(pictures) // _BATCH
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 5e-3, total_steps=epochs * steps, pct_start=0.15)
    for epoch in track(range(epochs), "Fitting the eye network"):
        total = 0.0
        for chosen in chance.permutation(len(pictures))[: steps * _BATCH].reshape(steps, _BATCH):
            batch, right = ready[chosen].float(), answers[chosen]
            if chance.random() < 0.5:
                batch, right = batch.flip(3), right * _MIRRORED
            said = network(batch.contiguous(memory_format=torch.channels_last), torch.from_numpy(right[:, 5:]))
            loss = _loss(said, torch.from_numpy(right))
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            schedule.step()
            total += loss.item()
        print(f"epoch {epoch + 1}: loss {total / steps:.4f}", flush=True)
    return network.eval().layers()
