"""A decoded picture."""

from typing import NamedTuple, cast

import cv2

from vision.frames import Image

# Faces differ by as much, and calibration absorbs it, so these are not worth blurring by a resize.
_NEARLY_SQUARE = 0.1
# Past this a header is wrong, and obeying it could fill the memory.
_MAX_STRETCH = 4.0


class Picture(NamedTuple):
    stamp_s: float
    image: Image  # upright
    pixel_aspect: float  # a pixel's width over its height, as `image` stands

    def squared(self) -> Image:
        """As a player shows it. The squeezed side is stretched, so no detail is lost."""
        aspect = self.pixel_aspect
        if abs(aspect - 1) <= _NEARLY_SQUARE or not 1 / _MAX_STRETCH <= aspect <= _MAX_STRETCH:
            return self.image
        return cast(Image, cv2.resize(self.image, None, fx=max(aspect, 1), fy=max(1 / aspect, 1)))
