"""Rendered pictures, against their truth."""

import numpy as np
import pytest

from simulation.drive import EYES_M, Drive, Plan
from simulation.truth import eyes_in_view

SCENE = Plan("scene", "sleepy", "white_f", "dash", "day", "nothing", 40, fps=10)
pytestmark = pytest.mark.usefixtures("opengl")


@pytest.mark.parametrize("wear", ["sunglasses", "cap"])
def test_the_picture_shows_the_lids_move_only_if_the_truth_has_an_eye_in_view(wear):
    from simulation.render.renderer import Renderer

    drive = Drive(SCENE._replace(name=f"{wear} covers", story="awake", place="mirror", wear=wear, length_s=200))
    in_view = eyes_in_view(drive)
    # Steps at which that is about to change, or has just changed, may show part of an eye.
    steady = np.all([np.roll(in_view, by, axis=0) == in_view for by in (-6, 6)], axis=(0, 2))
    # A profile is out of view by our rule, and not by what the picture shows.
    towards = drive.cab.camera_m / np.linalg.norm(drive.cab.camera_m)
    steady &= drive.head_turns[:, :, 2] @ towards > np.cos(np.radians(50))
    pictures = []
    for openness in (0, 1):
        drive.pose.openness[:] = openness
        pictures.append(Renderer(drive).picture)

    def change(step):
        shut, opened = (picture(step)[..., :3].astype(int) for picture in pictures)
        middles = (drive.cab.pixels_of(drive.place_of(eye_m)[step]).astype(int) for eye_m in EYES_M)
        return max(np.abs(shut - opened)[y - 3 : y + 3, x - 3 : x + 3].mean() for x, y in middles)

    shown, hidden = (np.flatnonzero(steady & each) for each in (in_view.all(axis=1), ~in_view.any(axis=1)))
    assert len(hidden) and bool(len(shown)) == (wear != "sunglasses")
    assert np.median([change(step) for step in hidden[:: len(hidden) // 5 + 1]]) < 3
    assert all(change(step) > 6 for step in shown[:: len(shown) // 5 + 1])
