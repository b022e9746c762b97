"""Whether the eyes can be seen at all. The model always places eyes, even behind dark lenses.

A stricter limit on dimness loses about one simulated closure for each false alarm that it saves.
"""

import math

import numpy as np

from vision.frames import Image
from vision.observation import Hidden
from vision.tracker.crops import Points

# Indices into the model's mesh, for the picture's left and right. Under the eye is skin whether it is open or shut.
_UNDER_EYE = (
    [22, 23, 24, 25, 31, 110, 118, 119, 120, 228, 229, 230, 231],
    [252, 253, 254, 255, 261, 339, 347, 348, 349, 448, 449, 450, 451],
)
_CHEEK_AND_NOSE = ([1, 4, 45, 92, 187, 203, 205, 206, 207, 216], [1, 4, 275, 322, 411, 423, 425, 426, 427, 436])
_EYE = ([33, 133, 144, 145, 153, 158, 159, 160, 468, 469, 471], [263, 362, 373, 374, 380, 385, 386, 387, 473, 474, 476])
_FOREHEAD = [9, 107, 108, 151, 336, 337]

# Grey levels, of 255.
_DARK_SKIN_LEVEL = 8
_DARK_PICTURE_LEVEL = 25
_GLARE_LEVEL = 240
# Dark lenses leave the skin behind them this much dimmer than both cheek and forehead. A visor's shadow covers the
# forehead too. Hair and caps dim it somewhat, hence the allowance.
_LENS_SHARE, _FOREHEAD_ALLOWANCE = 0.46, 1.5
_AVERAGE_OVER_S = 0.5
# A shade in which the eye network has plainly seen an open eye is no dark lens: a white mask only makes the cheeks
# bright. That holds for this long, so that the eyes can shut in it, and unless the shade deepens by this factor.
_SEEN_THROUGH_FOR_S, _DEEPENS = 30.0, 0.7


def why_no_face(image: Image) -> Hidden:
    level = image[::16, ::16].mean()
    return "dark" if level < _DARK_PICTURE_LEVEL else "glare" if level > _GLARE_LEVEL else "no_face"


def _level(image: Image, points: Points) -> int:
    columns, rows = np.clip(points[:, :2], 0, (image.shape[1] - 1, image.shape[0] - 1)).astype(int).T
    return int(sorted(image[rows, columns].sum(axis=1).tolist())[len(points) // 2] // 3)


class Visibility:
    def __init__(self) -> None:
        self._t = self._seen_through_t = -math.inf
        self._lens_share = self._seen_through_share = 1.0

    def hidden(self, t: float, image: Image, points: Points, right_eye: bool, plainly_open: bool) -> Hidden | None:
        """What hides the better-seen eye, if anything."""
        skin = _level(image, points[_CHEEK_AND_NOSE[right_eye]])
        forehead = _level(image, points[_FOREHEAD])
        around = min(skin, _FOREHEAD_ALLOWANCE * forehead)
        share = min(1.0, _level(image, points[_UNDER_EYE[right_eye]]) / max(around, 1))
        # Averaged, because the shadow of a passing pole is no pair of sunglasses.
        self._lens_share += (share - self._lens_share) * -math.expm1((self._t - t) / _AVERAGE_OVER_S)
        self._t = t
        if plainly_open:
            self._seen_through_t, self._seen_through_share = t, share
        # A black mask or a dark fringe alone is not darkness.
        if max(skin, forehead) < _DARK_SKIN_LEVEL:
            return "dark"
        if _level(image, points[_EYE[right_eye]]) > _GLARE_LEVEL:
            return "glare"
        seen_through = self._seen_through_share if t - self._seen_through_t < _SEEN_THROUGH_FOR_S else 1.0
        return "sunglasses" if self._lens_share < min(_LENS_SHARE, _DEEPENS * seen_through) else None
