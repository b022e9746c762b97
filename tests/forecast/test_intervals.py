from forecast.intervals import Aggregator, Interval


def interval_of(samples, interval_s=10):
    aggregator = Aggregator(interval_s)
    for closed in samples:
        assert aggregator.take_finished() is None
        aggregator.add_sample(closed)
    return aggregator.take_finished()


def test_an_interval_holds_every_field():
    aggregator = Aggregator(10)
    for closed in [True] * 2 + [False] * 40 + [True] * 8 + [False] * 50:
        aggregator.add_sample(closed)
    for duration_s in (0.2, 0.8):
        aggregator.add_blink()
        aggregator.add_closure(duration_s)
    aggregator.add_yawn()
    assert aggregator.take_finished() == Interval(
        start=0, duration=10, blink_number=10, blinks=2, long_closures=1, mean_closure=0.5, perclos=0.08, yawns=1,
        coverage=1,
    )  # fmt: skip
    assert (aggregator.blinks, aggregator.blink_number) == (0, 0)


def test_the_blink_number_is_scaled_up_by_coverage():
    interval = interval_of([None] * 50 + [True] * 3 + [False] * 47)
    assert (interval.blink_number, interval.coverage) == (6, 0.5)


def test_a_mostly_unseen_interval_is_missing_and_not_zero():
    assert interval_of([None] * 51 + [False] * 49).blink_number is None
    assert interval_of([None] * 100).perclos is None


def test_an_interval_reports_all_that_was_seen_though_the_driver_changes():
    aggregator = Aggregator(10)
    for number in range(100):
        if number == 20:
            aggregator.change_driver()
        aggregator.add_sample(number < 24)
    assert (aggregator.take_finished().blink_number, aggregator.own_blink_number) == (24, 5)


def test_a_closure_across_two_intervals_is_shared_between_them():
    aggregator, finished = Aggregator(1), []
    for closed in [False] * 7 + [True] * 13:
        aggregator.add_sample(closed)
        finished += filter(None, [aggregator.take_finished()])
    assert [(each.start, each.blink_number) for each in finished] == [(0, 3), (1, 10)]
    assert finished[1].perclos == 1
