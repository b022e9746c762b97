"""The drawn driver behind glasses, beside other people and under odd cameras, through tracker and pipeline."""

import cv2
import numpy as np
import pytest

from simulation.playback import messages_of, raised
from vision.drawing import draw_driver
from vision.settings import VisionSettings
from vision.tracker import Tracker
from vision.tracker.driver_lock import Place

EYES = [(283, 228), (357, 228)]
FPS = 20


def lids_at(t):
    """Blinks at 1, 2 and 3 s, and shut from 4 s."""
    return float(t < 4 and not (t >= 1 and t % 1 < 0.19))


def watch(picture_at, seconds=7.5, fps=FPS, tracker=None, **settings):
    tracker = tracker or Tracker(VisionSettings(**settings))
    messages = messages_of(tracker.observe(n / fps, picture_at(n / fps)) for n in range(round(seconds * fps)))
    return {kind: t for t, kind in raised(messages)}, sum(message["topic"] == "blink" for message in messages)


def woken(alerts):
    return (alerts.get("microsleep"), alerts.get("sleep")) == pytest.approx((5, 7), abs=0.25)


def glasses(image):
    for x, y in EYES:
        cv2.rectangle(image, (x - 32, y - 14), (x + 32, y + 24), (20, 20, 20), 4)
        cv2.circle(image, (x + 3, y - 2), 4, (255, 255, 255), cv2.FILLED, cv2.LINE_AA)
    return image


def patch(image):
    return cv2.ellipse(image, EYES[1], (34, 28), 0, 0, 360, (15, 15, 15), cv2.FILLED)


@pytest.mark.parametrize(
    "picture_at",
    [
        lambda t: glasses(draw_driver(lids_at(t))),
        lambda t: patch(draw_driver(lids_at(t))),
        lambda t: draw_driver(0.5 * lids_at(t)),
    ],
    ids=["rims and glints", "an eye patch", "narrow eyes"],
)
def test_blinks_and_sleep_are_seen_through(picture_at):
    alerts, blinks = watch(picture_at)
    assert woken(alerts) and blinks == 3, alerts


def shaded(image, share):
    """Round the eyes, beside cheeks and forehead as bright as a white mask makes them."""
    image[212:258, 245:395] = image[212:258, 245:395] * share
    return image


@pytest.mark.parametrize("share", [0.3, 0.4])
def test_a_shade_through_which_open_eyes_show_is_no_pair_of_sunglasses_even_once_they_shut(share):
    alerts, blinks = watch(lambda t: shaded(draw_driver(lids_at(t)), share))
    assert woken(alerts) and blinks == 3 and "eyes_not_visible" not in alerts


def test_dark_lenses_that_are_put_on_in_such_a_shade_still_hide_the_eyes():
    alerts, _ = watch(lambda t: shaded(draw_driver(), 0.4 if t < 2 else 0.02), seconds=10, fps=10)
    assert alerts.keys() == {"eyes_not_visible"}


def test_it_runs_without_the_eye_network():
    assert Tracker(VisionSettings(eye_network=False)).observe(0, draw_driver()).face.lids is None
    alerts, blinks = watch(lambda t: draw_driver(lids_at(t)), eye_network=False)
    assert woken(alerts) and blinks == 3


@pytest.mark.parametrize(("look", "by_s"), [({"gaze": 0.9}, 8.3), ({"gaze": -0.9}, 8.3), ({"lids": 0.38}, 7.5)])
def test_eyes_turned_under_a_still_head_are_off_the_road(look, by_s):
    alerts, _ = watch(lambda t: draw_driver(**look) if t > 3.5 else draw_driver(lids_at(t)), seconds=8.5)
    assert alerts.keys() == {"distraction"} and 6.5 <= alerts["distraction"] <= by_s


@pytest.mark.parametrize("lit_phase", [0, 1])
@pytest.mark.parametrize("ambient", [0.0, 0.4])
def test_frames_that_the_lamp_leaves_unlit_are_dropped(lit_phase, ambient):
    def picture_at(t):
        return cv2.convertScaleAbs(draw_driver(lids_at(t)), alpha=1 if round(t * 30) % 2 == lit_phase else ambient)

    alerts, blinks = watch(picture_at, fps=30)
    # On some processors the filter is unsure of these frames, so the alarm may come as late as the guard's 1.3 s.
    assert 4.75 <= alerts["microsleep"] <= 5.35 and alerts["sleep"] == pytest.approx(7, abs=0.25) and blinks == 3


def cab(*people):
    """Each is the lids, the left edge and the scale."""
    image = np.full((480, 900, 3), 90, np.uint8)
    for lids, left, scale in people:
        face = cv2.resize(draw_driver(lids)[:, 140:500], None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        image[: len(face), left : left + face.shape[1]] = face
    return image


def test_a_passenger_who_is_seen_first_gives_way_to_the_larger_face():
    alerts, _ = watch(lambda t: cab((1, 20, 0.8), *[(float(t < 10), 500, 1)] * (t > 1)), seconds=13.5, fps=10)
    assert alerts == pytest.approx({"microsleep": 11, "sleep": 13}, abs=0.15)


def test_a_passenger_who_leans_forward_for_a_moment_does_not_take_over():
    alerts, _ = watch(lambda t: cab((0, 20, 1 if 4 < t < 7 else 0.7), (1, 500, 0.82)), seconds=12, fps=10)
    assert alerts == {}


def test_a_face_too_small_for_the_drivers_seat_raises_no_closure_alarm_and_that_is_said():
    tracker = Tracker(VisionSettings())
    alerts, _ = watch(lambda t: cab((0, 150, 0.38)), fps=10, tracker=tracker)
    assert tracker.points is not None
    assert alerts.keys() == {"eyes_not_visible"}


def test_the_drivers_place_is_learned_and_decides_between_two_alike_faces_on_the_next_drive():
    first, alone = Tracker(VisionSettings()), cab((1, 500, 0.87))
    for second in range(62):
        first.observe(second, alone)
    both = cab((0, 20, 1), (1, 500, 0.87))
    fresh, remembering = Tracker(VisionSettings()), Tracker(VisionSettings())
    remembering.place = Place(*first.place)
    assert fresh.observe(0, both).ear < 0.12 < remembering.observe(0, both).ear


def test_a_sleeper_who_topples_out_of_the_picture_keeps_the_timers():
    def picture_at(t):
        turn = cv2.getRotationMatrix2D((320, 900), min(45, max(0, t - 4.4) * 40), 1)
        return cv2.warpAffine(draw_driver(lids_at(t)), turn, (640, 480), borderMode=cv2.BORDER_REPLICATE)

    assert woken(watch(picture_at)[0])
