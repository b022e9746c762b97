"""The drawn driver in a drawn cab, with a passenger who leans across and a mount that slips."""

import functools

import cv2
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.vision.driver.drives import CLOSURES, Car, Drive
from vision.drawing import draw_driver
from vision.settings import Seat, VisionSettings
from vision.tracker import Tracker
from vision.tracker.crops import Crop
from vision.tracker.driver_lock import DriverLock

FPS, WIDTH, HEIGHT = 5, 560, 320


@functools.cache
def cab():
    """Two pictures wide and high, with the camera on the middle."""
    patches = np.random.default_rng(0).integers(50, 190, (9, 14, 1), np.uint8).repeat(3, axis=2)
    return cv2.resize(patches, (2 * WIDTH, 2 * HEIGHT), interpolation=cv2.INTER_NEAREST)


@functools.cache
def head(lids, scale):
    face = cv2.resize(draw_driver(lids)[100:370, 220:420], None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    height, width = face.shape[:2]
    return face, cv2.ellipse(np.zeros((height, width), np.uint8), ((width / 2, height / 2), (width, height), 0), 1, -1)


def seen_by_camera(people, slip=(0, 0, 0), mirrored=False, light=1):
    """Each person is the lids, the place across the picture and the scale. The last is in front."""
    world = cab().copy()
    for lids, x, scale in people:
        face, outline = head(lids, round(scale, 2))
        top, left = HEIGHT - face.shape[0] // 2, round(WIDTH // 2 + x) - face.shape[1] // 2
        cv2.copyTo(face, outline, world[top : top + face.shape[0], left : left + face.shape[1]])
    move = cv2.getRotationMatrix2D((WIDTH + slip[0], HEIGHT + slip[1]), slip[2], 1)
    move[:, 2] -= WIDTH / 2 + slip[0], HEIGHT / 2 + slip[1]
    picture = cv2.warpAffine(world, move, (WIDTH, HEIGHT), borderMode=cv2.BORDER_REFLECT)
    return cv2.convertScaleAbs(cv2.flip(picture, 1) if mirrored else picture, alpha=light)


def ramp(t, start_s, over_s):
    return min(max((t - start_s) / over_s, 0), 1)


def watched(picture_at, seconds):
    drive, tracker = Drive(vehicle=Car(80)), Tracker(VisionSettings())
    for frame in range(round(seconds * FPS)):
        drive.pipeline.observe(tracker.observe(frame / FPS, picture_at(frame / FPS)))
    return drive


@settings(max_examples=4)
@given(st.booleans(), st.floats(1.05, 1.7), st.integers(280, 400), st.integers(2, 14), st.sampled_from([0.2, 1.2]))
@example(True, 1.6, 410, 14, 1.2)
def test_the_driver_is_woken_after_a_passenger_has_leaned_across(mirrored, grows, to_x, length_s, over_s):
    asleep_t = 6 + length_s + over_s + 3

    def picture_at(t):
        lean = ramp(t, 6, over_s) - ramp(t, 6 + length_s, over_s)
        people = (float(t < asleep_t), 420, 0.6), (1, 130 + (to_x - 130) * lean, 0.55 * (1 + (grows - 1) * lean))
        return seen_by_camera(people, mirrored=mirrored)

    alerts = watched(picture_at, asleep_t + 4).alerts
    assert (alerts["microsleep"], alerts["sleep"]) == pytest.approx((asleep_t + 1, asleep_t + 3), abs=0.5)


@pytest.mark.parametrize("to_x", [170, 400])
def test_a_lean_that_lasts_longer_than_the_driver_has_sat_does_not_win_the_seat(to_x):
    def picture_at(t):
        lean = ramp(t, 2, 1) - ramp(t, 18, 1)
        return seen_by_camera([(float(t < 21), 420, 0.6), (1, 130 + (to_x - 130) * lean, 0.55 + 0.35 * lean)])

    assert watched(picture_at, 25).alerts["sleep"] == pytest.approx(24, abs=0.5)


def test_a_driver_who_sleeps_beside_a_leaning_passenger_is_woken():
    def picture_at(t):
        return seen_by_camera([(float(t < 12), 440, 0.6), (1, 130 + 60 * ramp(t, 7, 1), 0.55 + 0.4 * ramp(t, 7, 1))])

    assert watched(picture_at, 16).alerts["sleep"] == pytest.approx(15, abs=0.5)


def lock_with_a_driver_who_came_second(passenger_px):
    lock, passenger, driver = DriverLock(Seat()), Crop(150, 200, passenger_px), Crop(450, 200, 200)
    lock.begin(640, 480)
    for t in (0, 2):
        lock.follow(passenger, t)
    assert lock.try_takeover(lock.survey([passenger, driver], 2), 2)
    for t in range(3, 30):
        lock.follow(driver, t)
        lock.survey([passenger, driver, Crop(560, 400, 170)], t)
    return lock, passenger


@pytest.mark.parametrize("passenger_px", [70, 150])
def test_one_poor_crop_of_a_slumping_driver_does_not_give_the_seat_to_a_passenger(passenger_px):
    lock, passenger = lock_with_a_driver_who_came_second(passenger_px)
    lock.follow(Crop(450, 230, 70), 30)
    assert lock.choose([passenger], 30.1) is None


def test_a_driver_who_slumps_towards_something_that_passes_for_a_face_is_still_followed():
    lock, passenger = lock_with_a_driver_who_came_second(150)
    assert (lock.has_drifted_to_passenger(Crop(520, 320, 200)), lock.has_drifted_to_passenger(passenger)) == (
        False,
        True,
    )


def slipping(slip, over_s=1, shut_t=99, back_t=99):
    def picture_at(t):
        share = ramp(t, 4, over_s) - ramp(t, back_t, 1)
        return seen_by_camera([(float(t < shut_t), 280, 0.7)], [share * each for each in slip])

    return picture_at


@settings(max_examples=4)
@given(
    st.sampled_from([(0, 1), (0, -1), (2.2, 0), (-2.2, 0.5)]),
    st.integers(180, 300),
    st.integers(-35, 35),
    st.sampled_from([0.01, 1, 3]),
)
def test_a_mount_that_slips_is_a_warning_and_stays_one(way, far_px, roll_deg, over_s):
    drive = watched(slipping((way[0] * far_px, way[1] * far_px, roll_deg), over_s), 24)
    assert drive.active == {"camera_fault": "warning"}
    assert "camera has moved" in drive.of("status")[-1]["alerts"][0]["text"]


def test_the_warning_ends_some_time_after_the_camera_is_put_back():
    drive = watched(slipping((0, 280, 20), back_t=18), 37)
    assert (drive.alerts["camera_fault"], drive.active) == (pytest.approx(16.5, abs=2), {})


def test_a_camera_that_slips_and_still_sees_the_face_is_told_of_and_goes_on_watching():
    alerts = watched(slipping((120, 40, 10), shut_t=19), 23).alerts
    assert (alerts.keys(), alerts["sleep"]) == ({"camera_fault", "microsleep", "sleep"}, pytest.approx(22, abs=0.5))


def test_a_sleeper_who_knocks_the_camera_keeps_the_alarm():
    assert watched(slipping((0, 280, 20), shut_t=3.2), 22).active.keys() >= CLOSURES


@pytest.mark.parametrize("light", [1, 0.45, 0.05])
def test_a_driver_who_falls_out_of_a_picture_that_stands_is_no_camera_fault_in_any_light(light):
    def picture_at(t):
        return seen_by_camera([(1, 280 + 420 * ramp(t, 4, 1), 0.7)], light=light if t > 4.5 else 1)

    drive = watched(picture_at, 22)
    assert "camera_fault" not in drive.alerts and "eyes_not_visible" in drive.active
