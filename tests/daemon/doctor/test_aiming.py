"""The `aim` message, from the drawn driver through the real tracker, and the guided check that listens to it."""

import functools
import json

import cv2
import numpy as np
import pytest

from alerts.dashboard.check import Check
from alerts.dashboard.records import Aim
from alerts.dashboard.setup import setup_view
from alerts.language import ENGLISH
from daemon.aiming.monitoring import Aiming
from daemon.config import Config
from tests.alerts.report.story import alert, status, vehicle
from vision.drawing import draw_driver
from vision.driver import Driver, DriverState
from vision.feed import Picture
from vision.observation import Observation
from vision.tracker import Tracker

FPS = 15
PARKED = status(vehicle=vehicle(0, moving=False))


def aims(length_s, draw):
    """Each message with its time, in a vehicle that stands."""
    config, driver, found = Config(), Driver(), []
    tracker = Tracker(config.vision)
    aiming = Aiming(config, lambda: Picture(image, tracker.points))
    for t in np.arange(0, length_s, 1 / FPS).tolist():
        image = draw(t)
        seen = tracker.observe(t, image)
        if fields := aiming.update(seen, driver.update(seen, moving=False)):
            found.append((t, json.loads(json.dumps(fields))))
    return found


@functools.cache
def closing_eyes():
    pictures = draw_driver(1), draw_driver(0)
    return aims(10, lambda t: pictures[4 <= t < 8])


def smaller(image):
    return cv2.resize(image, None, fx=0.45, fy=0.45, interpolation=cv2.INTER_AREA)


@pytest.mark.parametrize(
    ("picture", "advice"),
    [
        (draw_driver, "The view is good"),
        (lambda: smaller(draw_driver()), "Move the camera closer"),
        (lambda: draw_driver() // 7, "Too dark: add infrared light"),
        (lambda: draw_driver()[:, 255:].copy(), "Point the camera at the face"),
        (lambda: np.roll(draw_driver(), -215, axis=1), "Point the camera at the face"),
        (lambda: np.full((480, 640, 3), 120, np.uint8), "Point the camera at the face"),
        (lambda: cv2.rotate(draw_driver(), cv2.ROTATE_90_CLOCKWISE), "Set camera.rotate_deg to 270"),
        (lambda: cv2.rotate(draw_driver(), cv2.ROTATE_180), "Set camera.rotate_deg to 180"),
    ],
)
def test_the_installer_is_told_what_to_do(picture, advice):
    image, check = picture(), Check()
    check.hear_aim(Aim.model_validate(aims(2, lambda _: image)[-1][1]), 0)
    assert setup_view(check, None, ENGLISH, 0)["advice"] == advice


def test_eyes_that_are_found_but_not_believed_are_no_good_view():
    image, tracker = draw_driver(), Tracker(Config().vision)
    aiming = Aiming(Config(), lambda: Picture(image, tracker.points))
    aim = aiming.update(tracker.observe(0, image), DriverState(hidden="no_blinks"))
    assert [each["topic"] for each in aim["findings"] if each["verdict"] == "FAIL"] == ["light"]


def test_a_face_that_is_too_far_for_the_seat_is_told_and_does_not_stop_the_monitor():
    image, tracker = draw_driver(), Tracker(Config().vision)
    tracker.observe(0, image)
    aiming = Aiming(Config(), lambda: Picture(image, tracker.points))
    aim = aiming.update(Observation(0, None, None, "too_far"), DriverState(hidden="too_far"))
    assert [each["advice"] for each in aim["findings"] if each["verdict"] == "FAIL"] == ["Move the camera closer"]


def test_a_few_numbers_a_few_times_a_second_put_the_eyes_in_the_face():
    assert 15 <= len(closing_eyes()) <= 25
    _, aim = closing_eyes()[3]
    assert len(json.dumps(aim)) < 1500
    face, *eyes = (np.array(each) for each in aim["outlines"])
    assert face.mean(axis=0)[0] == pytest.approx(320, abs=10)
    assert all(cv2.pointPolygonTest(face, eye.mean(axis=0), False) > 0 for eye in eyes)


def checked(story, status_at=lambda _: PARKED):
    """The steps in turn, when the alarm was asked for, and how it ended."""
    check, steps, rung = Check(), [], []
    for t, aim in story:
        check.hear_status(status_at(t), t)
        rung += [t] * check.hear_aim(Aim.model_validate(aim), t)
        if not steps:
            check.start(t)
        steps.append(check.progress(t).step)
    return list(dict.fromkeys(steps)), rung, check.progress(t)


def test_parked_the_check_passes_by_the_real_rule_and_asks_for_the_sound_once():
    steps, rung, end = checked(closing_eyes())
    assert (steps, end.was_real) == (["look", "shut", "wake", "passed"], False)
    assert rung == [pytest.approx(7, abs=0.25)]


def test_a_pass_is_not_left_for_the_next_driver():
    assert checked([*closing_eyes(), (200, closing_eyes()[0][1])])[2].step == "idle"


@pytest.mark.parametrize("later", [status(driver="Bo"), status(drive=2), status(alert(9.5, "camera_fault", "warning"))])
def test_a_pass_is_not_shown_to_another_driver_or_beside_a_camera_fault(later):
    story = [*closing_eyes(), (10.5, closing_eyes()[-1][1])]
    assert checked(story, lambda t: later if t > 10 else PARKED)[0][-2:] == ["passed", "idle"]


def test_the_check_passes_on_a_repeated_microsleep_whose_alarm_is_rapid_at_once():
    pictures = draw_driver(1), draw_driver(0)
    story = aims(8, lambda t: pictures[4 <= t < 5.7])
    rapid = status(alert(5, "microsleep", "critical") | {"test": True}, eyes="closed")
    steps, _, end = checked(story, lambda t: rapid if 5 <= t < 5.7 else status())
    assert (steps, end.was_real) == (["look", "shut", "wake", "passed"], False)


def test_blinks_do_not_hold_the_check_up():
    blink = {"eyes": "closed", "shut_s": 0.1}
    story = [(t, aim | blink if n in (2, 5) else aim) for n, (t, aim) in enumerate(closing_eyes())]
    assert checked(story)[2].step == "passed"


def test_a_real_alarm_is_owned_up_to():
    assert checked(closing_eyes(), lambda t: status(*[alert(7)] * (7 < t < 9)))[2].was_real


@pytest.mark.parametrize(
    ("change", "failure"),
    [
        (lambda t, aim: {"eyes": "open", "would_raise": []}, "not seen shut"),
        (lambda t, aim: {"eyes": aim["eyes"].replace("closed", "unknown")}, "not seen shut"),
        (lambda t, aim: {"eyes": "closed"}, "not seen open"),
        (lambda t, aim: {"would_raise": ["microsleep", "sleep"]} if t > 7 else {}, "not seen to open again"),
        (lambda t, aim: {"would_raise": [kind for kind in aim["would_raise"] if kind == "sleep"]}, "Only the late"),
    ],
)
def test_the_check_fails_when_the_detector_does(change, failure):
    story = [*closing_eyes(), *((t, closing_eyes()[-1][1]) for t in range(11, 30))]
    end = checked([(t, aim | change(t, aim)) for t, aim in story])[2]
    assert end.step == "failed"
    assert failure in end.failure


@pytest.mark.parametrize(("moves_at", "steps"), [(0, ["failed"]), (3, ["look", "shut", "failed"])])
def test_nobody_is_asked_to_shut_their_eyes_in_a_moving_vehicle(moves_at, steps):
    crawling = status(vehicle=vehicle(4, moving=False))
    assert checked(closing_eyes(), lambda t: crawling if t >= moves_at else PARKED)[:2] == (steps, [])


def test_a_monitor_that_falls_silent_fails_the_check():
    assert "No picture" in checked([*closing_eyes()[:6], (20, closing_eyes()[0][1])])[2].failure
