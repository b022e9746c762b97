import itertools

import pytest

from daemon.aiming.upright import Upright
from daemon.config import Config
from daemon.doctor import view
from daemon.doctor.looking import look_at
from vision.drawing import draw_driver
from vision.frames import Frame
from vision.settings import CameraSettings

TURNS_DEG = (0, 90, 180, 270)


@pytest.mark.parametrize("mirrored", [False, True])
def test_the_advice_is_the_value_that_undoes_the_mount_whatever_is_set_now(mirrored):
    for mount_deg, set_deg in itertools.product(TURNS_DEG, repeat=2):
        camera = CameraSettings(rotate_deg=set_deg, mirrored=mirrored)
        sent = Frame(0, draw_driver()).upright(CameraSettings(rotate_deg=mount_deg))
        upright = Upright(camera)
        for t in range(4):
            upright.see(t, Frame(t, sent).upright(camera, grey_will_do=True), None)
        right_deg = -mount_deg % 360
        wanted = [] if set_deg == right_deg else [f"set camera.rotate_deg to {right_deg}"]
        assert [each.cure for each in upright.findings()] == wanted


def test_an_inverted_face_that_the_landmarks_take_for_upright_fails_the_doctor(data):
    (clip,) = data.glob("*/car_glasses_nods_off_m052.*")
    look = look_at(str(clip), Config(camera=CameraSettings(rotate_deg=180)))
    assert look.measurements
    assert [each[:4] for each in view.check_face(look)] == [
        ("FAIL", "angle", "the picture is upside down", "set camera.rotate_deg to 0")
    ]
