"""The guard's promise, as stories along a timeline."""

import pytest

from alerts.guard import Guard, Reading
from alerts.settings import AlertSettings

OPEN, LOW, UNSURE = Reading(True, 0.3, -5.0), Reading(True, 0.14, -1.0), Reading(True, 0.3, 2.0)
PLAIN, SHUT = Reading(True, 0.03, 3.5), Reading(True, 0.14, 3.5)
YAWN, SLUMP = PLAIN._replace(mouth=0.8), PLAIN._replace(pose_deg=(0.0, 25.0, 0.0))
HIDDEN, GONE = Reading(True), Reading()
AT_SPEED = {"moving": True, "rolling": True, "speed_known": True, "parked": False}
CRAWLS, STANDS, NO_SIGNAL = {"moving": False}, {"moving": False, "rolling": False}, {"speed_known": False}


class Story:
    """Times count from the end of its first two seconds, in which the driver is awake."""

    def __init__(self, **settings):
        self.guard, self.settings = Guard(), AlertSettings(**settings)
        self.raised, self.cleared, self._t = {}, {}, -2.05
        self.then(2, OPEN)

    def then(self, seconds, reading, step_s=0.05, **vehicle):
        for _ in range(round(seconds / step_s)):
            self._t, before = round(self._t + step_s, 3), self.guard.sounding
            self.guard.see(step_s, reading)
            self.guard.decide(self.settings, **AT_SPEED | vehicle)
            self.raised = dict.fromkeys(self.guard.sounding, self._t) | self.raised
            self.cleared |= dict.fromkeys(set(before) - set(self.guard.sounding), self._t)
        return self


@pytest.mark.parametrize(
    ("reading", "raised"),
    [
        (PLAIN, {"microsleep": 1.3, "distraction": 2, "sleep": 3}),
        (SHUT, {"distraction": 2, "sleep": 3}),
        (YAWN, {"sleep": 3}),
        (LOW, {"sleep": 12}),
        *((each, {}) for each in (OPEN, UNSURE, HIDDEN, GONE)),
    ],
)
def test_the_table(reading, raised):
    assert Story().then(13, reading).raised == raised


def test_the_times_follow_the_config():
    story = Story(microsleep_s=2, sleep_s=5).then(6, PLAIN)
    assert story.raised == {"microsleep": 2.3, "distraction": 3.5, "sleep": 5}


@pytest.mark.parametrize("reading", [PLAIN, SHUT, YAWN, LOW])
def test_a_new_guard_has_the_same_times_from_its_first_frame(reading):
    story = Story()
    story.guard = Guard()
    assert story.then(13, reading).raised == Story().then(13, reading).raised


def test_a_yawn_does_not_count_towards_the_warning_and_is_forgotten_with_its_closure():
    assert Story().then(0.5, YAWN).then(3, SHUT).raised == {"distraction": 2.5, "sleep": 3}
    assert Story().then(2, YAWN).then(1, OPEN).then(2.5, SHUT).raised == {"distraction": 5}


def test_microsleep_waits_for_a_steady_head():
    assert Story().then(0.5, PLAIN).then(1.4, PLAIN._replace(pose_deg=(20.0, 0.0, 0.0))).raised == {"microsleep": 1.8}


@pytest.mark.parametrize("between", [OPEN, LOW, UNSURE])
@pytest.mark.parametrize(("seconds", "at"), [(0.1, (1.4, 3.1)), (0.15, (2.45, 4.15)), (0.5, (2.8, 4.5))])
def test_a_wrong_frame_does_not_restart_the_timers_and_a_reopening_does(between, seconds, at):
    raised = Story().then(1, PLAIN).then(seconds, between).then(4, PLAIN).raised
    assert (raised["microsleep"], raised["sleep"]) == at


def test_the_timers_wait_while_the_eyes_are_covered():
    assert Story().then(1, SHUT).then(20, HIDDEN).then(3, SHUT).raised == {"distraction": 22, "sleep": 23}
    assert Story().then(8, LOW).then(1, UNSURE).then(5, LOW._replace(shut_log_odds=0.5)).raised == {"sleep": 13}


@pytest.mark.parametrize(
    ("between", "seconds", "at"),
    [(PLAIN, 0.2, 20.2), (PLAIN, 0.6, 12), (OPEN, 0.5, 20.5), (Reading(True, 0.3, -1.0), 0.1, 12.1)],
)
def test_low_lids_begin_anew_at_a_blink_or_a_reopening_but_not_at_a_longer_closure(between, seconds, at):
    assert Story().then(8, LOW).then(seconds, between).then(13, LOW).raised == {"sleep": at}


def test_lids_that_reopen_slowly_also_begin_anew():
    assert Story().then(8, LOW).then(0.15, Reading(True, 0.3, -1.0)).then(13, LOW).raised == {"sleep": 20.15}


@pytest.mark.parametrize(
    ("before", "sleep_at"),
    [
        ([(0.3, PLAIN)], None),
        ([(0.45, PLAIN)], None),
        ([(0.5, PLAIN)], 3),
        ([(0.6, SHUT)], 3),
        ([(0.2, SLUMP)], None),
        ([(0.25, SLUMP)], 3),
        ([(2, LOW), (0.1, SHUT)], 12),
        ([(2, LOW), (0.1, PLAIN)], 12),
        ([(2, PLAIN), (0.1, YAWN)], None),
        ([(2, YAWN)], None),
        ([(0.9, LOW)], None),
        ([(1.1, LOW)], 12),
        ([(2, LOW), (0.1, UNSURE)], None),
        ([(0.6, PLAIN), (0.9, HIDDEN)], 3.9),
        ([(0.6, PLAIN), (1.1, HIDDEN)], None),
    ],
)
def test_a_face_that_goes_with_its_lids_down_has_slumped(before, sleep_at):
    story = Story()
    for seconds, reading in before:
        story.then(seconds, reading)
    assert story.then(15, GONE).raised.get("sleep") == sleep_at


def test_eyes_out_of_view_are_not_plainly_shut():
    assert Story().then(1, PLAIN).then(3, GONE).raised == {"distraction": 2, "sleep": 3}


def test_a_stall_in_a_blink_adds_one_frame_to_it_and_one_in_a_closure_adds_in_full():
    assert Story().then(0.25, SHUT).then(0.7, GONE, 0.7).guard.shut_s == pytest.approx(0.3)
    assert Story().then(0.65, SHUT).then(0.7, GONE, 0.7).guard.shut_s == pytest.approx(1.3)
    assert Story().then(0.05, SHUT).then(1, SHUT, 0.5).guard.shut_s == pytest.approx(1)


@pytest.mark.parametrize("after", [PLAIN, YAWN, LOW, UNSURE, HIDDEN, GONE])
def test_an_alarm_ends_on_a_second_of_open_eyes_and_on_nothing_else_that_is_seen(after):
    assert Story().then(4, YAWN).then(70, after).then(2, OPEN).cleared["sleep"] == 75


@pytest.mark.parametrize(
    ("between", "seconds", "at"),
    [(PLAIN, 0.45, 5.45), (PLAIN, 0.5, 6.3), (LOW, 0.45, 5.45), (LOW, 0.7, 6.5), (UNSURE, 2, 7)],
)
def test_that_second_adds_up_across_a_blink_and_begins_anew_after_a_closure(between, seconds, at):
    assert Story().then(4, YAWN).then(0.8, OPEN).then(seconds, between).then(2, OPEN).cleared == {"sleep": at}


def test_lids_that_flicker_open_do_not_end_it():
    story = Story().then(4, YAWN)
    for _ in range(40):
        story.then(0.3, YAWN).then(0.1, OPEN)
    assert story.cleared == {}


@pytest.mark.parametrize(
    ("reading", "vehicle", "cleared"),
    [
        (YAWN, CRAWLS, {}),
        (YAWN, {"rolling": False}, {}),
        (YAWN, STANDS, {"sleep": 4}),
        (GONE, {"parked": True}, {"sleep": 4}),
        (GONE, NO_SIGNAL, {"sleep": 63.95}),
        (HIDDEN, NO_SIGNAL, {}),
        (GONE, CRAWLS, {}),
    ],
)
def test_the_vehicle_ends_an_alarm_only_by_standing_or_with_an_empty_seat(reading, vehicle, cleared):
    assert Story().then(4, YAWN).then(70, reading, **vehicle).cleared == cleared


def test_a_nap_is_left_alone_until_the_vehicle_rolls():
    story = Story().then(20, PLAIN, **STANDS).then(1, PLAIN, **CRAWLS).then(1, PLAIN)
    assert story.raised == {"sleep": 20, "microsleep": 21, "distraction": 21}


@pytest.mark.parametrize("vehicle", [STANDS, NO_SIGNAL])
@pytest.mark.parametrize("reading", [PLAIN, SHUT, YAWN, LOW])
def test_whoever_sits_down_in_an_empty_seat_has_timers_of_their_own(vehicle, reading):
    story = Story().then(1, YAWN, **STANDS).then(4, PLAIN, **STANDS).then(65, GONE, **vehicle)
    story.raised = {}
    fresh = Story().then(13, reading).raised
    assert story.then(13, reading).raised == {kind: round(t + 70, 3) for kind, t in fresh.items()}


@pytest.mark.parametrize(("before", "gone_s", "open_ear"), [(0.3, 9.5, 0.3), (0.3, 10.5, 0.14), (0.14, 20, 0.3)])
def test_narrower_eyes_are_learned_only_after_someone_awake_has_left_the_seat(before, gone_s, open_ear):
    def blinks(story, ear):
        return story.then(1, Reading(True, ear)).then(0.2, Reading(True, 0.02)).then(1, Reading(True, ear))

    story = blinks(Story(), 0.3).then(2, Reading(True, before)).then(gone_s, GONE)
    assert story.guard.reader.open_ear == 0.3
    assert blinks(story, 0.14).guard.reader.open_ear == open_ear


@pytest.mark.parametrize(
    ("spells", "closure_s"),
    [
        ([(1.3, PLAIN)], 0),
        ([(1.35, PLAIN)], 1.3),
        ([(3, YAWN)], 0),
        ([(3.05, YAWN)], 3),
        ([(4.05, SHUT)], 4),
        ([(2, PLAIN), (0.05, LOW)], 2),
        ([(2, PLAIN), (0.05, OPEN)], 0),
        ([(2, PLAIN), (0.05, HIDDEN)], 0),
    ],
)
def test_it_reports_a_closure_once_that_is_alarmed_and_while_it_is_seen(spells, closure_s):
    story = Story()
    for seconds, reading in spells:
        story.then(seconds, reading)
    assert story.guard.closure_s(story.settings) == pytest.approx(closure_s)


def test_only_open_eyes_in_view_are_plainly_open():
    seen = [Story().then(1, each).guard.sees_open_eyes for each in (OPEN, LOW, UNSURE, PLAIN, HIDDEN, GONE)]
    assert (seen, Guard().sees_open_eyes) == ([True] + [False] * 5, False)


def test_a_copy_is_not_changed_by_what_follows():
    story = Story().then(2, PLAIN)
    copy = story.guard.copy()
    story.then(5, OPEN)
    assert copy == Story().then(2, PLAIN).guard


def test_an_empty_seat_is_not_taken_for_open_eyes():
    assert not Story().then(4, YAWN).then(1, GONE, parked=True).guard.sees_open_eyes


def test_ten_tenths_of_a_second_are_a_second_despite_rounding():
    assert Story().then(4, YAWN).then(1.1, OPEN, 0.1).then(0.1, OPEN, 0.1).cleared == {"sleep": 5.05}


def test_each_wait_is_over_on_the_frame_that_completes_it():
    # Quarters of a second add up with no rounding.
    assert Story().then(1.25, LOW, 0.25).then(15, GONE, 0.25).raised == {"sleep": 12.2}
    assert Story().then(0.75, PLAIN, 0.25).then(1, HIDDEN, 0.25).then(15, GONE, 0.25).raised == {}
    assert Story().then(9.75, GONE, 0.25).guard.reader.usual_deg is not None
    assert Story().then(10, GONE, 0.25).guard.reader.usual_deg is None
