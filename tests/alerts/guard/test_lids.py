"""Each of the guard's limits on one frame, from both sides."""

import pytest

from alerts.guard.lids import LidReader, Reading

OPEN, SHUT = (0.3, -5.0), (0.03, 3.5)


def read(reader, ear, log_odds=None, seconds=0.125, shut_s=0.0, step_s=0.125, **more):
    for _ in range(round(seconds / step_s)):
        reader.read(step_s, ear, Reading(True, ear, log_odds, **more), shut_s)
    return reader


def knows_the_driver(pose_deg=(0.0, 0.0, 0.0)):
    return read(LidReader(0.25), 0.25, -5.0, pose_deg=pose_deg)


@pytest.mark.parametrize(
    ("ear", "log_odds", "lids"),
    [
        (0.099, 1.01, "plainly shut"),
        (0.1, 1.01, "shut"),
        (0.169, 1.01, "shut"),
        (0.17, 9.0, "unsure"),
        (0.2, 9.0, "unsure"),
        (0.03, 1.0, "low"),
        (0.149, 0.5, "low"),
        (0.15, 0.5, "unsure"),
        (0.15, 0.0, "unsure"),
        (0.15, -0.01, "open"),
        (0.3, -0.01, "open"),
        (0.149, -2.0, "low"),
        (0.03, -2.01, "open"),
        # The ratio alone.
        (0.062, None, "plainly shut"),
        (0.0625, None, "shut"),
        (0.074, None, "shut"),
        (0.075, None, "low"),
        (0.149, None, "low"),
        (0.15, None, "open"),
        (0.3, None, "open"),
    ],
)
def test_the_lids_of_a_driver_whose_open_ratio_is_a_quarter(ear, log_odds, lids):
    assert read(LidReader(0.25), ear, log_odds).lids == lids


@pytest.mark.parametrize(("log_odds", "lids"), [(0.01, "plainly shut"), (0.0, "low"), (-0.5, "low")])
def test_a_closure_goes_on_while_the_network_leans_to_shut(log_odds, lids):
    assert read(LidReader(), 0.03, log_odds, shut_s=0.1).lids == lids


@pytest.mark.parametrize(
    ("mouth", "smile", "lids"),
    [
        (0.49, 0, "plainly shut"),
        (0.49, 1, "plainly shut"),
        (0.5, 0.49, "yawning"),
        (0.9, 0.5, "shut"),
        (0.9, 1, "shut"),
    ],
)
def test_parted_lips_are_no_yawn_and_a_wide_smile_is_a_laugh(mouth, smile, lids):
    assert read(LidReader(), *SHUT, mouth=mouth, smile=smile).lids == lids
    assert read(LidReader(), *OPEN, mouth=mouth, smile=smile).lids == "open"


@pytest.mark.parametrize(
    ("turn_deg", "lids", "slumped"),
    [
        ((34, 9, 0), "plainly shut", False),
        ((35, 0, 0), "shut", False),
        ((-50, 0, 0), "shut", False),
        ((0, 10, 0), "shut", False),
        ((0, 12, 16), "shut", False),
        ((0, 12, 17), "shut", True),
        ((0, -21, 0), "plainly shut", True),
    ],
)
def test_the_head_is_judged_from_its_usual_pose(turn_deg, lids, slumped):
    pose_deg = tuple(a + b for a, b in zip(turn_deg, (40, -15, 7), strict=True))
    reader = read(knows_the_driver((40, -15, 7)), *SHUT, pose_deg=pose_deg)
    assert (reader.lids, reader.slumped) == (lids, slumped)
    assert not read(reader, *OPEN, pose_deg=pose_deg).slumped


def test_someone_asleep_from_the_first_frame_faces_forward():
    assert read(LidReader(), *SHUT, pose_deg=(50, 30, 0)).lids == "plainly shut"


def test_the_head_has_moved_once_it_is_over_ten_degrees_from_where_the_lids_shut():
    reader = read(LidReader(), *SHUT, pose_deg=(3, 0, 0))
    moved = [read(reader, *SHUT, shut_s=1, pose_deg=(yaw, 0, 0)).head_moved for yaw in (8, 13, 13.5, 18, 23, 24)]
    assert moved == [False, False, True, False, False, True]


def test_the_usual_pose_is_the_median_of_the_last_half_minute_with_the_eyes_not_shut():
    reader = read(LidReader(), *OPEN, 40, pose_deg=(10, 20, 30))
    assert read(reader, *SHUT, 60).usual_deg == (10, 20, 30)
    assert [read(reader, *OPEN, seconds).usual_deg for seconds in (14, 1, 1)] == [(10, 20, 30), (5, 10, 15), (0, 0, 0)]


def test_the_open_ratio_rises_after_ten_seconds_up_to_a_bound_and_never_falls():
    reader = LidReader()
    assert [read(reader, 0.32, -5.0, seconds).open_ear for seconds in (9, 0.125)] == [0.28, 0.32]
    for ear in (0.24, 0.18, 0.14):
        for _ in range(12):
            read(read(reader, ear, -3.0, 4), *SHUT)
    assert reader.open_ear == 0.32
    assert read(reader, 1.1, -5.0, 30).open_ear == 0.35


def test_with_the_ratio_alone_only_the_first_blink_shows_that_eyes_are_narrow():
    reader = read(LidReader(), 0.14, seconds=20)
    assert (reader.lids, reader.open_ear) == ("low", 0.28)
    assert read(read(read(reader, 0.03), 0.14), 0.14).lids == "open"
    assert read(read(read(reader, 0.09, seconds=30), 0.01), 0.09).open_ear == 0.14


@pytest.mark.parametrize(
    ("lowest", "then", "after_s", "shut_s", "blinked"),
    [
        ((0.05, None), (0.113, None), 0.125, 0.4, True),
        ((0.05, None), (0.112, None), 0.125, 0.4, False),
        ((0.05, None), (0.3, None), 0.125, 0.5, False),
        ((0.05, None), (0.3, None), 0.125, 0.9, False),
        ((0.03, 2.0), (0.03, -0.5), 0.125, 0.1, True),
        ((0.03, 2.0), (0.3, -0.4), 0.125, 0.1, False),
        ((0.03, 2.0), (0.3, -4.0), 1.0, 0.1, True),
        ((0.03, 2.0), (0.3, -3.9), 1.0, 0.1, False),
        ((0.03, 9.0), (0.03, 2.0), 0.125, 0.1, False),
    ],
)
def test_a_blink_is_a_quick_reopening_after_a_short_closure_and_counts_once(lowest, then, after_s, shut_s, blinked):
    reader = read(LidReader(), *then, seconds=0.125)
    assert not reader.blinked
    assert read(read(reader, *lowest), *then, after_s, shut_s, after_s).blinked == blinked
    assert not read(reader, *then).blinked
