"""Stories of a driver, asserted along a timeline."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from alerts.evidence import Evidence
from alerts.policy import PRIORITY, Policy
from alerts.rules import DrivingTime
from alerts.settings import AlertSettings


class Story:
    def __init__(self, **settings):
        self.policy = Policy(AlertSettings(**settings))
        self.changes = []
        self._step = 0

    def _live(self, seconds, evidence_at):
        for step in range(round(seconds * 10)):
            t = self._step / 10
            self.changes += [(t, alert) for alert in self.policy.update(t, evidence_at(step / 10))]
            self._step += 1
        return self

    def drives(self, seconds, **evidence):
        return self._live(seconds, lambda _: Evidence(**evidence))

    def shuts_eyes(self, seconds, excused_s=0.0, **evidence):
        def at(shut_s):
            return Evidence(eyes="closed", shut_s=shut_s, unexcused_s=max(0.0, shut_s - excused_s), **evidence)

        return self._live(seconds, at)

    @property
    def raised(self):
        return [(t, alert.kind, alert.level) for t, alert in self.changes if alert.active]

    @property
    def cleared(self):
        return {alert.kind: t for t, alert in self.changes if not alert.active}

    @property
    def active(self):
        return [alert.kind for alert in self.policy.active]


def test_a_driver_who_blinks_and_checks_mirrors_hears_nothing():
    story = Story()
    for _ in range(50):
        story.drives(4).shuts_eyes(0.4).drives(2).drives(1.5, off_road=True)
    assert story.changes == []


def test_a_driver_who_falls_asleep_is_warned_in_steps_while_the_eyes_are_shut():
    story = Story().drives(10).shuts_eyes(7)
    assert story.raised == [(11, "microsleep", "warning"), (13, "sleep", "critical"), (16, "unresponsive", "critical")]
    assert story.active == ["unresponsive", "sleep", "microsleep"]


def test_the_timers_come_from_the_config():
    story = Story(microsleep_s=1.5, sleep_s=2, unresponsive_s=4).shuts_eyes(5)
    assert [t for t, *_ in story.raised] == [1.5, 2, 4]


def test_the_alarm_ends_after_a_second_awake_and_not_at_a_flicker_of_the_lids():
    story = Story().shuts_eyes(4).drives(0.5).shuts_eyes(2)
    assert story.cleared == {}
    assert story.drives(3).cleared == pytest.approx({"microsleep": 7.5, "sleep": 7.5}, abs=0.11)


def test_a_second_microsleep_soon_after_is_critical_but_one_much_later_is_not():
    story = Story().shuts_eyes(1.5).drives(60).shuts_eyes(1.5).drives(400).shuts_eyes(1.5)
    assert [level for *_, level in story.raised] == ["warning", "critical", "warning"]


def test_a_sleeper_who_slumps_out_of_sight_keeps_the_alarm():
    story = Story().shuts_eyes(4).drives(55, eyes="unknown")
    assert story.active == ["sleep", "microsleep", "eyes_not_visible"]
    assert story.drives(10, eyes="unknown").active == ["eyes_not_visible"]


def test_eyes_shut_in_a_yawn_raise_no_microsleep_but_still_sleep():
    assert Story().shuts_eyes(3.5, excused_s=3.5).raised == [(3, "sleep", "critical")]


def test_a_long_look_at_a_phone_is_a_distraction_until_the_eyes_are_back():
    story = Story().drives(5).drives(4, off_road=True).drives(3)
    assert story.raised == [(8, "distraction", "warning")]
    assert story.cleared["distraction"] == pytest.approx(10, abs=0.11)


def test_texting_in_short_glances_adds_up_to_a_distraction():
    story = Story()
    for _ in range(6):
        story.drives(2).drives(2, off_road=True)
    [(t, kind, _)] = story.raised
    assert kind == "distraction"
    assert 19.8 <= t <= 22.1  # as the tenth second is reached


def test_after_a_distraction_the_next_mirror_check_is_left_alone():
    story = Story().drives(12, off_road=True).drives(2).drives(1, off_road=True)
    assert story.raised == [(3, "distraction", "warning"), (6, "unresponsive", "critical")]
    assert story.active == []


@pytest.mark.parametrize(
    ("hidden", "word"),
    [("no_face", "face"), ("dark", "dark"), ("glare", "Glare"), ("sunglasses", "Sunglasses"), ("no_blinks", "blink")],
)
def test_a_driver_who_cannot_be_seen_is_told_why(hidden, word):
    [(t, alert)] = Story().drives(1).drives(10, eyes="unknown", hidden=hidden).changes
    assert (alert.kind, t) == ("eyes_not_visible", pytest.approx(6, abs=0.11))
    assert word in alert.text


def test_a_face_that_is_found_now_and_then_does_not_hide_a_blind_monitor():
    story = Story()
    for _ in range(5):
        story.drives(1.5, eyes="unknown").drives(0.5)
    assert story.active == ["eyes_not_visible"]


def test_a_dead_camera_is_one_alert_and_not_two():
    assert Story().drives(20, eyes="unknown", camera_fault="No picture").active == ["camera_fault"]


def test_a_nap_in_a_car_park_is_left_in_peace():
    tired = {"moving": False, "drowsiness": 3, "forecast_warning": "Rest", "driving_s": 20_000, "off_road": True}
    assert Story().shuts_eyes(60, **tired).drives(20, eyes="unknown", **tired).changes == []


def test_a_sleeper_whose_car_rolls_to_a_stop_is_still_woken():
    story = Story().shuts_eyes(2)
    story.drives(60, eyes="closed", shut_s=8, unexcused_s=8, moving=False)
    assert story.active == ["unresponsive", "sleep", "microsleep"]


def test_a_warning_to_rest_outlasts_slowing_down_but_not_parking():
    story = Story().drives(5, forecast_warning="Rest").drives(20, forecast_warning="Rest", moving=False)
    assert story.active == ["fatigue_forecast"]
    assert story.drives(15, forecast_warning="Rest", moving=False).active == []


def test_drowsiness_that_hovers_at_its_line_is_told_once():
    story = Story()
    for _ in range(10):
        story.drives(5, drowsiness=1.1).drives(5, drowsiness=0.8)
    assert story.raised == [(0, "drowsy", "notice")]


def test_drowsiness_cools_down_unless_it_comes_back_worse():
    story = Story().drives(5, drowsiness=1.1).drives(5).drives(5, drowsiness=1.1).drives(5, drowsiness=2.5)
    assert story.raised == [(0, "drowsy", "notice"), (15, "drowsy", "warning")]


def test_a_break_is_due_after_two_hours_and_overdue_after_three():
    story = Story().drives(1, driving_s=7199).drives(1, driving_s=7200).drives(1, driving_s=10_800).drives(1)
    assert story.raised == [(1, "break_due", "notice"), (2, "break_due", "warning")]
    assert story.cleared == {"break_due": 3}


def test_a_traffic_light_is_no_break_but_a_quarter_of_an_hour_is():
    time = DrivingTime(AlertSettings())
    breaks = [time.update(*step) for step in [(3600, False), (120, True), (600, False), (899, True)]]
    assert (time.driving_s, any(breaks)) == (4200, False)
    assert [time.update(1, True), time.update(1, True), time.driving_s] == [True, False, 0]


_EVIDENCE = st.builds(
    Evidence,
    eyes=st.sampled_from(["open", "closed", "unknown"]),
    hidden=st.sampled_from(["no_face", "unclear", "too_far"]),
    low_s=st.floats(0, 20),
    face_unseen_s=st.floats(0, 90),
    shut_s=st.floats(0, 8),
    unexcused_s=st.floats(0, 2),
    off_road=st.booleans(),
    drowsiness=st.floats(0, 3),
    camera_fault=st.sampled_from([None, None, "No picture"]),
    moving=st.booleans(),
    headway_low=st.booleans(),
)


@given(st.lists(_EVIDENCE, max_size=15))
def test_a_subscriber_who_hears_every_change_knows_what_is_active(scenes):
    story = Story()
    for scene in scenes:
        story.drives(2, **scene._asdict())
    latest = {alert.kind: alert for _, alert in story.changes}
    assert {alert for alert in latest.values() if alert.active} == set(story.policy.active)
    assert latest.keys() <= set(PRIORITY)


@pytest.mark.parametrize(("still_s", "kind"), [(None, "unresponsive"), (9.0, "unresponsive"), (1.0, "distraction")])
def test_a_long_look_away_is_critical_and_only_a_still_driver_is_unresponsive(still_s, kind):
    story = Story().drives(7, off_road=True, still_s=still_s)
    assert story.raised == [(3, "distraction", "warning"), (6, kind, "critical")]


@pytest.mark.parametrize(("still_s", "ends"), [(99.0, False), (1.0, True)])
def test_an_alarm_behind_sunglasses_ends_only_on_a_sign_of_life(still_s, ends):
    story = Story().shuts_eyes(4).drives(70, eyes="unknown", hidden="sunglasses", still_s=still_s)
    assert ("sleep" not in {alert.kind for alert in story.policy.active}) == ends


@pytest.mark.parametrize(("between", "kinds"), [({}, []), ({"low_s": 1.0}, ["distraction"])])
def test_turns_of_hidden_and_averted_eyes_add_up_until_open_eyes_are_on_the_road(between, kinds):
    story = Story().drives(3, eyes="unknown").drives(0.5, **between).drives(2.5, off_road=True)
    assert [kind for _, kind, _ in story.raised] == kinds


@pytest.mark.parametrize(("between", "sleep_at"), [({"eyes": "unknown"}, [3.8]), ({}, [])])
def test_under_an_alarm_a_closure_goes_on_through_doubt_but_not_through_open_eyes(between, sleep_at):
    story = Story().shuts_eyes(2).drives(0.6, **between).shuts_eyes(2)
    assert [t for t, kind, _ in story.raised if kind == "sleep"] == pytest.approx(sleep_at, abs=0.11)
