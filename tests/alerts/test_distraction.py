"""Looks away, by zone and speed, as stories of a driver."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.alerts.test_policy import Story


def looks(story, seconds, zone, kmh=None, **more):
    return story.drives(seconds, off_road=True, look=zone, speed_kmh=kmh, **more)


@pytest.mark.parametrize(
    ("zone", "kmh", "limit_s"),
    [
        *(("down", kmh, 3) for kmh in (None, 20, 120)),
        *(("side", *each) for each in ((None, 3.5), (20, 6), (35, 5), (50, 4), (80, 3.5), (130, 3.5))),
        ("up", 50, 3),
        (None, 50, 3),
    ],
)
def test_each_zone_has_its_limit_and_three_seconds_later_is_critical(zone, kmh, limit_s):
    story = looks(Story().drives(1), 12, zone, kmh)
    assert [each[1:] for each in story.raised] == [("distraction", "warning"), ("unresponsive", "critical")]
    assert [t for t, *_ in story.raised] == pytest.approx([1 + limit_s, 4 + limit_s], abs=0.01)
    assert [story.policy.fields_of(each).get("look", "none") for each in story.policy.active] == ["none", zone]


def test_the_config_moves_both_limits_and_the_speed_from_which_they_hold():
    settings = {"distraction_s": 2, "distraction_from_kmh": 10}
    assert [looks(Story(**settings), 6, zone, 12).raised[0][0] for zone in ("down", "side")] == [2, 5]


@given(st.sampled_from(["side", "down", "up"]), st.floats(0, 19.9), st.integers(4, 40), st.floats(20, 130))
def test_a_look_in_slow_traffic_is_no_alert_and_is_not_carried_into_driving_off(zone, slow_kmh, length_s, kmh):
    story = looks(looks(Story(), 2, zone, 40), length_s, zone, slow_kmh)
    assert looks(story, 2.8, zone, kmh).changes == []
    assert looks(story, 3.4, zone, kmh).raised[0][1] == "distraction"


def test_a_look_that_moves_from_the_mirror_to_the_lap_runs_out_between_their_limits():
    assert looks(looks(Story(), 3, "side", 20), 3, "down", 20).raised == [(4.5, "distraction", "warning")]


@given(st.floats(1, 2.8), st.floats(0.4, 2), st.sampled_from([None, 25, 100]))
def test_looks_at_a_phone_on_the_lap_add_up(down_s, road_s, kmh):
    story = Story()
    for _ in range(10):
        looks(story, down_s, "down", kmh).drives(road_s, speed_kmh=kmh)
    first_t, *alert = story.raised[0]
    assert first_t <= 30 and alert == ["distraction", "warning"]


@given(st.floats(0.3, 1), st.floats(0.5, 3), st.sampled_from([None, 25, 100]))
def test_dials_and_mirrors_can_be_checked_for_ever(dials_s, mirror_s, kmh):
    story = Story()
    for _ in range(15):
        looks(looks(story, dials_s, "down", kmh).drives(2.5), mirror_s, "side", kmh).drives(2.5)
    assert story.changes == []


def test_after_a_warning_for_the_phone_a_glance_at_the_dials_is_left_alone():
    story = looks(looks(looks(Story(), 2.5, "down").drives(0.5), 2.5, "down").drives(1.5), 1, "down")
    assert (len(story.raised), story.active) == (1, [])


@pytest.mark.parametrize(
    ("fast_s", "still_s", "left"), [(4, 9, []), (7, 1, []), (7, 9, ["unresponsive", "distraction"])]
)
def test_slowing_down_ends_the_alert_unless_the_driver_is_unresponsive(fast_s, still_s, left):
    story = looks(Story(), fast_s, "down", 60, still_s=still_s)
    assert story.active and looks(story, 10, "down", 12, still_s=still_s).active == left
