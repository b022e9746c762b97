"""A GPS log that begins before the receiver knows the time."""

import json

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.daemon.vehicle.rig import nmea, play, rmc

# What the receiver's clock says before the fix, from the seconds since the log began.
_CLOCKS = {
    "none": lambda s: None,
    "true": lambda s: 28_800 + s,
    "unset": lambda s: (86_390 + s) % 86_400,
    "stopped": lambda s: 0,
    "found on the way": lambda s: 28_800 + s if s > 3 else None,
}


def _clock(s, separator=""):
    return "" if s is None else separator.join((f"{s // 3600:02.0f}", f"{s // 60 % 60:02.0f}", f"{s % 60:05.2f}"))


def _sentences(s, kmh):
    if kmh is None:
        return [nmea(f"GPRMC,{_clock(s)},V,,,,,,,,,,N"), nmea(f"GPGGA,{_clock(s)},,,,,0,00,99.99,,,,,,")]
    return [rmc(_clock(s), kmh / 1.852), nmea("GPGSV,1,1,00")]


def _reports(s, kmh):
    report = {"class": "TPV", "mode": 1} | ({} if s is None else {"time": f"2026-03-20T{_clock(s, ':')}0Z"})
    return [json.dumps(report if kmh is None else report | {"mode": 3, "speed": kmh / 3.6})]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=50)
@given(
    st.sampled_from([_sentences, _reports]),
    st.sampled_from(list(_CLOCKS)),
    st.integers(5, 150),
    st.sampled_from([0.5, 1, 5, 10]),
)
def test_the_wait_for_a_fix_shifts_no_speed(tmp_path, lines_of, clock, wait_s, per_s):
    wait_s, lines = wait_s - wait_s % 2, []
    for s in (number / per_s for number in range(round((wait_s + 12) * per_s))):
        lines += lines_of(_CLOCKS[clock](s), None) if s < wait_s else lines_of(28_800 + s, 80 if s < wait_s + 6 else 40)
    (tmp_path / "gps.log").write_text("\n".join(lines))
    _, states = play(tmp_path / "gps.log", wait_s + 8)
    speeds = [states[10 * (wait_s + after_s) + step].speed_kmh for after_s in (0, 6) for step in (-2, 2)]
    assert [each and round(each) for each in speeds] == [None, 80, 80, 40]
