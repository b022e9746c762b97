"""The scorer must be able to fail the product in each way that it claims to."""

import pytest

from benchmarks.drives import looks
from benchmarks.drives.scoring import score
from benchmarks.drives.tables import upper_bound
from daemon.scoring.judging import Alarm, alarms_in, joined
from simulation.truth import Event, Labels

ASLEEP = Labels(60, [Event(10, 15)], [], [], [])
AWAKE = Labels(
    60, [], [Event(10, 17, "lap"), Event(30, 30.8, "glance"), Event(40, 45, "junction")], [], [Event(50, 55)]
)
SLEEP = Event(13, 16, "sleep")


@pytest.mark.parametrize(
    ("alarms", "faults"),
    [
        ([Event(11, 16, "microsleep"), SLEEP], set()),
        ([Event(11.7, 13, "microsleep"), SLEEP], set()),
        ([Event(11.8, 16, "microsleep"), SLEEP], {"late"}),
        ([Event(11, 16, "microsleep")], {"no sleep"}),
        ([Event(11, 12.5, "microsleep"), SLEEP], {"ended early"}),
        ([Event(11, 14, "microsleep"), Event(13, 14, "sleep")], {"ended early"}),
        ([Event(11, 16, "distraction")], {"late"}),
        ([Event(5, 9, "microsleep"), Event(20, 25, "sleep")], {"late"}),
    ],
)
def test_a_closure_is_caught_only_in_time_as_sleep_and_to_its_end(alarms, faults):
    (outcome,) = score(ASLEEP, alarms).closures
    found = {"late": not outcome.in_time, "no sleep": outcome.short_of_sleep, "ended early": outcome.ended_early}
    assert ({name for name, holds in found.items() if holds}, outcome.caught) == (faults, not faults)


def test_a_short_closure_needs_no_sleep_and_a_blink_no_alarm():
    labels = ASLEEP._replace(closures=[Event(3, 4), Event(10, 11.3)])
    assert [each.caught for each in score(labels, [Event(11.4, 12.4, "microsleep")]).closures] == [True]


def test_a_long_look_that_is_taken_for_sleep_is_missed_and_a_false_alarm():
    found = score(AWAKE, [Event(11, 18, "microsleep")])
    assert [(each.caught, each.warned_otherwise) for each in found.looks] == [(False, True)]
    assert len(found.false_alarms) == 1


@pytest.mark.parametrize(
    ("t", "kind", "false"),
    [
        (13, "distraction", False),
        (11, "distraction", True),
        (30.5, "distraction", True),
        (43, "distraction", True),
        (16, "unresponsive", False),
        (13, "unresponsive", True),
        (16, "sleep", True),
        (55, "eyes_not_visible", False),
        (25, "eyes_not_visible", True),
        (25, "drowsy", True),
    ],
)
def test_which_alerts_are_false_for_an_awake_driver(t, kind, false):
    assert bool(score(AWAKE, [Event(t, t + 1, kind)]).false_alarms) == false


@pytest.mark.parametrize(("target", "caught"), [("lap", False), ("left_window", True)])
def test_a_look_aside_may_be_warned_of_later_than_one_down(target, caught):
    labels = AWAKE._replace(looks_away=[Event(10, 17, target, target=target)])
    assert [each.caught for each in score(labels, [Event(14.5, 18, "distraction")]).looks] == [caught]


def test_a_look_into_the_cab_needs_distraction_alone_and_one_at_a_mirror_nothing():
    laps = [Event(t, t + 5, "lap", target="lap") for t in (10, 20, 30)]
    labels = AWAKE._replace(looks_away=laps + [Event(t, t + 1, target="left_mirror") for t in (40, 50)])
    alarms = [*(Event(t, t + 3, "distraction") for t in (13, 23, 50.5)), Event(24, 26, "microsleep")]
    found = looks.judge(labels, score(labels, alarms), alarms)
    assert ([each.right for each in found.in_the_cab], found.ordinary_alerted) == ([True, False, False], [False, True])


def test_many_glances_that_add_up_may_be_warned_of():
    labels = AWAKE._replace(looks_away=[Event(t, t + 1.5, "glance") for t in range(0, 16, 2)])
    assert [len(score(labels, [Event(t, t + 1, "distraction")]).false_alarms) for t in (9, 15)] == [1, 0]


def test_time_asleep_or_unjudged_is_not_awake_and_counts_once():
    assert score(ASLEEP._replace(unjudged=[Event(8, 12), Event(58, 70)]), []).awake_s == 51


def test_an_alert_lasts_until_it_clears_or_the_end():
    def alert(t, kind, since, active):
        return {"topic": "alert", "t": t, "kind": kind, "since": since, "active": active}

    messages = [alert(1, "microsleep", 1, True), alert(3, "sleep", 3, True), alert(4, "microsleep", 1, False)]
    alarms = alarms_in(messages, 9)
    assert alarms == [Alarm(1, 4, "microsleep"), Alarm(3, 9, "sleep")]
    assert joined(alarms, ("microsleep", "sleep")) == [Alarm(1, 9, "microsleep")]


def test_no_false_alarm_is_no_proof_of_none_and_clusters_widen_the_bound():
    assert upper_bound([0] * 10, [0.5] * 10) == pytest.approx(3 / 5, abs=0.01)
    assert upper_bound([20] + [0] * 9, [0.5] * 10) > 1.5 * upper_bound([2] * 10, [0.5] * 10)
