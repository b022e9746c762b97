"""Each limit of the score, from both sides."""

import math

import pytest

from daemon.scoring.judging import Alarm, score
from daemon.scoring.labels import Span


def microsleep(start, end=math.inf):
    return Alarm(start, end, "microsleep")


@pytest.mark.parametrize(
    ("closure", "alarms", "faults"),
    [
        ((10, 13), [microsleep(11.7)], []),
        ((10, 13), [microsleep(11.8)], ["late"]),
        ((0.9, 4), [microsleep(3.6)], []),
        ((0.9, 4), [microsleep(3.7)], ["late"]),
        ((1, 4), [microsleep(2.8)], ["late"]),
        ((10, 11.3), [microsleep(11.7)], []),
        ((10, 13), [microsleep(11, 12.7)], []),
        ((10, 13), [microsleep(11, 12.6)], ["ended_early"]),
        ((10, 13.6), [microsleep(11)], []),
        ((10, 13.7), [microsleep(11)], ["no_sleep"]),
        ((10, 20), [microsleep(11, 13), Alarm(13, 21, "sleep")], []),
        ((10, 20), [microsleep(11, 12), Alarm(13, 21, "sleep")], ["ended_early"]),
        ((10, 13), [microsleep(5, 10.2), microsleep(11)], []),
        ((10, 14), [Alarm(5, 10.2, "sleep"), microsleep(11)], ["no_sleep"]),
        ((10, 13), [Alarm(11, 14, "distraction"), microsleep(5, 9), microsleep(15)], ["missed"]),
    ],
)
def test_a_closure_is_caught_in_time_to_its_end_and_as_sleep(closure, alarms, faults):
    [outcome] = score(alarms, 60, [Span(*closure)]).closures
    assert (outcome.faults, outcome.caught) == (faults, not faults)


def test_a_shorter_closure_needs_no_alarm_and_excuses_one():
    assert score([microsleep(3.1)], 60, [Span(2.1, 3.3)])[:2] == ([], [])


@pytest.mark.parametrize(("t", "false"), [(9.9, 1), (10, 0), (13, 0), (13.1, 1), (25, 0), (30.1, 1), (46, 1)])
def test_an_alarm_is_false_outside_closures_the_second_after_and_unjudged_spans(t, false):
    found = score([microsleep(t)], 60, [Span(10, 12)], [Span(20, 30)], [Span(40, 50)])
    assert (len(found.false_alarms), found.awake_s) == (false, 48)


def test_alerts_that_pile_up_are_one_false_alarm():
    assert score([microsleep(1, 9), Alarm(3, 9, "sleep"), microsleep(20, 22)], 60, []).false_alarms == [
        microsleep(1, 9),
        microsleep(20, 22),
    ]
