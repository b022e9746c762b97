"""`distraction` on real drivers' glances, and the scoring of it."""

from benchmarks.glances import logs, pipeline, rules, scoring


def log(*looks, event_s=None):
    return logs.Log("", [name for name, seconds in looks for _ in range(round(10 * seconds))], [], event_s)


def test_ordinary_driving_is_seldom_warned_and_every_long_look_into_the_cab_is(data):
    ordinary, events = logs.ordinary(data / "glances"), logs.events(data / "glances")
    # No rule here can fire on under 2.5 s of looks away, so the other logs are only counted.
    busy = [each for each in ordinary if sum(logs.zone_of(name) in ("side", "down") for name in each.locations) >= 25]
    share = sum(each.hours for each in busy) / sum(each.hours for each in ordinary)
    ours, plain = (share * scoring.alerts_an_hour(rule, busy) for rule in (rules.lidwatch, rules.plain))
    assert ours <= 3 and plain > 4
    long = [each for each in busy + events if scoring.long_looks_into_the_cab(rules.plain, [each])]
    assert scoring.long_looks_into_the_cab(rules.lidwatch, long) == [True] * 19


def test_a_rule_can_miss_a_look_and_warn_too_early_or_too_late():
    phone = ("forward", 20), ("cell_phone", 3.5), ("forward", 20)
    assert [scoring.warned(rules.plain, [log(*phone, event_s=t)]) for t in (21, 25, 40)] == [0, 1, 0]
    assert scoring.long_looks_into_the_cab(lambda each: rules.plain(each, down_s=4), [log(*phone)]) == [False]


def test_attend_allows_a_mirror_a_second_more_than_a_phone():
    first_steps = [list(rules.attend(log((name, 5)))).index(True) for name in ("cell_phone", "left_mirror")]
    assert first_steps == [19, 29]


def test_the_pipeline_warns_when_the_timers_do():
    phone, sweep = log(("forward", 1), ("cell_phone", 4)), log(("left_window", 3), ("right_window", 3))
    assert 38 <= pipeline.standing(phone).index(True) <= 43
    assert not any(pipeline.standing(sweep))
