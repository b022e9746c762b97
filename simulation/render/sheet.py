"""Contact sheets, on which a drive's pictures can be checked against its truth."""

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import cast

import cv2
import numpy as np

from simulation.drive import Drive
from simulation.render.sensor import frames
from simulation.signals import steps
from simulation.truth import labels_of
from vision.frames import Image

_TILE_PX, _COLUMNS = (240, 180), 6


def tile(drive: Drive, t: float, caption: str) -> Image:
    (yuv,) = frames(drive, [steps(t)])
    picture = cv2.cvtColor(yuv, cv2.COLOR_YUV2BGR_I420)
    height, width = picture.shape[:2]
    cut_px = (width - height * _TILE_PX[0] // _TILE_PX[1]) // 2
    small = cast(Image, cv2.resize(picture[:, cut_px : width - cut_px], _TILE_PX, interpolation=cv2.INTER_AREA))
    small[-18:] //= 4
    cv2.putText(small, caption, (4, _TILE_PX[1] - 5), cv2.FONT_HERSHEY_SIMPLEX, 0.38, (255, 255, 255), 1, cv2.LINE_AA)
    return small


def write_tiles(tiles: Sequence[Image], path: Path) -> None:
    whole = [*tiles, *[np.zeros_like(tiles[0])] * (-len(tiles) % _COLUMNS)]
    rows = [np.hstack(whole[first : first + _COLUMNS]) for first in range(0, len(whole), _COLUMNS)]
    if not cv2.imwrite(str(path), np.vstack(rows)):
        raise OSError(f"cannot write {path}")


def contact_sheet(drives: Sequence[Drive], path: Path) -> None:
    """The middle of each act of one drive, or of one act of each of several."""
    tiles = []
    for number, drive in enumerate(drives):
        acts = sorted(labels_of(drive).acts)
        moments = [((act.start + min(act.end, drive.plan.length_s)) / 2, act.kind) for act in acts] or [(1.0, "")]
        chosen = moments if len(drives) == 1 else itertools.islice(itertools.cycle(moments), number, number + 1)
        tiles += [tile(drive, t, f"{drive.plan.name} {t:.0f} s {kind}") for t, kind in chosen]
    write_tiles(tiles, path)
