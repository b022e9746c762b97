"""The figures of docs/forecast.md, held as floors."""

import pytest

from benchmarks.forecast import drives, lapses
from forecast.outlook import Outlook
from forecast.settings import ForecastSettings


def trend_run(shape, seed):
    simulated = drives.simulate(shape, seed)
    outlook = Outlook(ForecastSettings())
    return simulated, [outlook.add(each, None) for each in simulated.intervals]


def test_simulated_rested_drivers_are_seldom_warned():
    warned = (drives.warnings_by("lidwatch", *trend_run(None, seed)) for seed in range(50))
    assert sum(map(drives.times_raised, warned)) / 200 < 0.1


def test_the_range_holds_far_ahead_on_the_shapes_of_real_drives(data):
    runs = [trend_run(shape, seed) for seed, shape in enumerate(drives.shapes(data) * 4)]
    assert [drives.coverage(runs, step) for step in (2, 5)] == pytest.approx([0.8, 0.8], abs=0.06)


@pytest.mark.parametrize(("warns", "lead_min"), [("0011", 5), ("0001", 0), ("1110", None), ("00001", None)])
def test_only_a_warning_that_stands_before_the_onset_is_ahead_of_it(warns, lead_min):
    assert drives.lead_min(drives.Drive([], [], 4), [each == "1" for each in warns]) == lead_min


def test_a_real_driver_who_tires_starts_fine_and_does_not_end_so(data):
    first, *_, last = lapses.replay(data / "drives/raja_s1_trace.csv").forecasts
    assert (first["outlook"], last["outlook"] in ("watch", "tired")) == ("fine", True)
