"""The real networks on the drawn driver, whose lids and mouth are known exactly."""

import cv2
import numpy as np
import pytest

from vision.drawing import draw_driver
from vision.frames import Frame
from vision.settings import CameraSettings, Seat, VisionSettings
from vision.tracker import Tracker
from vision.tracker.geometry import measure


def watch(images, **settings):
    tracker = Tracker(VisionSettings(**settings))
    return [tracker.observe(number / 30, image) for number, image in enumerate(images)], tracker


def grey(image):
    return cv2.cvtColor(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), cv2.COLOR_GRAY2BGR)


def first(flags):
    return list(flags).index(True)


@pytest.mark.parametrize(
    "camera",
    [
        lambda image: image,
        grey,
        lambda image: image // 5,
        lambda image: cv2.warpAffine(image, cv2.getRotationMatrix2D((320, 240), 25, 1), (640, 480)),
    ],
    ids=["colour", "grey", "dark", "tilted"],
)
def test_open_and_shut_eyes_are_told_apart_on_the_very_frame(camera):
    lids = [1] * 10 + [0] * 3 + [1] * 10 + [0] + [1] * 5
    seen, _ = watch(camera(draw_driver(each)) for each in lids)
    assert [each.ear > 0.25 for each in seen] == [each == 1 for each in lids]
    assert [each.ear < 0.12 for each in seen] == [each == 0 for each in lids]


def test_a_swaying_face_is_followed_with_few_runs_of_the_network():
    images = [draw_driver(x_px=round(20 * np.sin(number / 20))) for number in range(90)]
    seen, tracker = watch(images)
    assert all(each.ear > 0.25 for each in seen)
    assert 2 <= tracker.inferences <= 4
    assert watch(images[:10], skip_unchanged=False)[1].inferences == 10


def test_skipping_catches_lids_that_close_slowly():
    images = [draw_driver(lids) for lids in np.linspace(1, 0, 120)]
    skipping, every = (first(each.ear < 0.11 for each in watch(images, skip_unchanged=s)[0]) for s in (True, False))
    assert abs(skipping - every) <= 6  # a twentieth of the lids' way


def test_skipping_catches_the_start_of_a_yawn():
    images = [draw_driver(mouth=mouth) for mouth in [0] * 25 + list(np.linspace(0, 1, 20))]
    skipping, every = (first(o.face.mouth > 0.3 for o in watch(images, skip_unchanged=s)[0]) for s in (True, False))
    assert abs(skipping - every) <= 3


def with_lenses(colour):
    image = draw_driver()
    for x in (283, 357):
        cv2.ellipse(image, (x, 233), (33, 26), 0, 0, 360, colour, cv2.FILLED)
    return image


@pytest.mark.parametrize(
    ("image", "why"),
    [
        (np.full((480, 640, 3), 3, np.uint8), "dark"),
        (np.full((480, 640, 3), 252, np.uint8), "glare"),
        (np.full((480, 640, 3), 110, np.uint8), "no_face"),
        (with_lenses((18, 18, 18)), "sunglasses"),
        (with_lenses((255, 255, 255)), "glare"),
    ],
    ids=["covered", "dazzled", "empty", "sunglasses", "reflections"],
)
def test_eyes_that_cannot_be_seen_are_not_invented(image, why):
    seen, _ = watch([draw_driver()] * 5 + [image] * 75)
    assert (seen[-1].ear, seen[-1].hidden) == (None, why)


def test_eyes_that_have_risen_out_of_the_picture_are_not_in_view():
    seen, _ = watch(draw_driver()[top : top + 220] for top in range(100, 236, 4))
    assert [each.face.lids.in_view for each in (seen[0], seen[-1])] == pytest.approx([1, 0], abs=0.05)


def test_the_shadow_of_a_visor_is_no_pair_of_sunglasses():
    image = draw_driver()
    image[:262] //= 3
    assert watch([image] * 30)[0][-1].ear > 0.2


def test_eyes_that_turn_are_read_on_the_very_frame_with_no_run_of_the_landmarks():
    seen, tracker = watch(draw_driver(gaze=gaze) for gaze in [0] * 5 + [0.9] * 12 + [-0.9] * 12)
    assert [round(each.face.eyes_yaw_deg / 25) for each in seen] == [0] * 5 + [1] * 12 + [-1] * 12
    assert tracker.inferences == 1


def test_the_gaze_of_shut_eyes_is_known_to_be_a_guess():
    opened, shut = (each.face.eyes_error_deg for each in watch([draw_driver(), draw_driver(0)])[0])
    assert opened < 8 < 12 < shut


def test_with_no_eye_network_the_gaze_is_the_landmarks():
    left, right = (watch([draw_driver(gaze=gaze)], eye_network=False)[0][0].face for gaze in (-0.9, 0.9))
    assert (right.eyes_yaw_deg - left.eyes_yaw_deg > 30, right.eyes_error_deg) == (True, None)


def test_an_empty_seat_is_searched_slowly_and_a_returning_face_is_found():
    seen, tracker = watch([np.full((480, 640, 3), 110, np.uint8)] * 150 + [draw_driver()] * 10)
    assert tracker.inferences < 55
    assert seen[-1].ear > 0.25


def test_a_small_face_in_a_large_picture_is_found():
    image = np.full((1080, 1920, 3), 90, np.uint8)
    image[200:680, 100:740] = draw_driver()
    assert watch([image] * 30)[0][-1].ear > 0.25


def two_people(left, right, right_scale=0.85):
    image = np.full((480, 900, 3), 90, np.uint8)
    if left is not None:
        image[:, :400] = draw_driver(left)[:, 120:520]
    face = cv2.resize(draw_driver(right)[:, 120:520], None, fx=right_scale, fy=right_scale)
    image[: len(face), 480 : 480 + face.shape[1]] = face
    return image


def test_a_sleeping_passenger_is_not_taken_for_a_driver_who_has_ducked_out_of_sight():
    seen, _ = watch([two_people(1, 0)] * 10 + [two_people(None, 0)] * 450 + [two_people(1, 0)] * 15)
    assert all(each.ear is None or each.ear > 0.25 for each in seen)
    assert seen[9].ear and seen[-1].ear and not seen[400].ear


def test_the_seat_region_picks_the_driver():
    assert watch([two_people(1, 0)] * 10, seat=Seat(left=0.5))[0][-1].ear < 0.12


def test_a_picture_that_changes_size_is_tracked_afresh():
    seen, _ = watch([draw_driver()] * 3 + [cv2.resize(draw_driver(0), (320, 240))] * 3)
    assert seen[2].ear > 0.25 and seen[3].ear < 0.12


@pytest.mark.parametrize(("yaw_deg", "pitch_deg"), [(60, 0), (-45, 0), (0, 30), (0, -25)])
def test_the_ratio_holds_and_the_pose_is_read_when_the_head_turns(yaw_deg, pitch_deg):
    points = watch([draw_driver()])[1].points
    turn, _ = cv2.Rodrigues(np.radians([pitch_deg, -yaw_deg, 0.0]))
    ahead, turned = measure(points), measure((points @ turn.T).astype(np.float32))
    assert turned.ear == pytest.approx(ahead.ear, abs=0.02)
    assert turned.face.yaw_deg - ahead.face.yaw_deg == pytest.approx(yaw_deg, abs=3)
    assert turned.face.pitch_deg - ahead.face.pitch_deg == pytest.approx(pitch_deg, abs=3)


@pytest.mark.parametrize("rotate_deg", [0, 90, 180, 270])
def test_a_turned_mirrored_infrared_camera_is_brought_upright(rotate_deg):
    upright = grey(draw_driver(x_px=50))
    sensor = np.ascontiguousarray(np.rot90(upright[:, ::-1, 0], rotate_deg // 90))
    assert np.array_equal(Frame(0, sensor).upright(CameraSettings(rotate_deg=rotate_deg, mirrored=True)), upright)


def test_a_jpeg_is_read_in_grey_and_decoded_in_colour_only_for_the_landmarks():
    tracker, camera, coloured, ears = Tracker(VisionSettings()), CameraSettings(), [], []
    for number, lids in enumerate([1] * 10 + [0] * 3 + [1] * 10):
        frame = Frame(number / 30, cv2.imencode(".jpg", draw_driver(lids))[1])
        image = frame.upright(camera, grey_will_do=True)
        ears.append(tracker.observe(frame.t, image, lambda f=frame: coloured.append(f) or f.upright(camera)).ear)
    assert image.shape == (480, 640) and 1 <= len(coloured) == tracker.inferences <= 2
    assert [ear < 0.12 for ear in ears] == [False] * 10 + [True] * 3 + [False] * 10
