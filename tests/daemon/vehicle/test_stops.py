"""Stops and breaks, from a GPS log through the whole pipeline."""

import pytest

from alerts.report.drive import Drive
from alerts.report.page import render
from daemon.config import Config
from simulation.playback import messages_of, raised
from tests.daemon.vehicle.rig import nmea
from tests.daemon.vehicle.test_parked import place, rmc
from tests.forecast.lapses.eyes import openness
from vision.observation import Observation

FPS = 10
NO_FIX = None


def play(folder, spells, asleep=(0, 0), **alerts):
    """Each spell is (seconds, true km/h, km/h that the receiver says)."""
    lines, north_m = [], 0.0
    for seconds, kmh, said_kmh in spells:
        for _ in range(seconds):
            north_m += kmh / 3.6
            fix = rmc(len(lines), said_kmh or 0, "V" if said_kmh is NO_FIX else "A", at=place(north_m))
            lines.append(nmea(fix))
    (folder / "gps.nmea").write_text("\n".join(lines))
    moments = (n / FPS for n in range(FPS * len(lines)))
    seen = (Observation(t, 0.05 + 0.25 * (not asleep[0] <= t < asleep[1]) * openness(t)) for t in moments)
    return messages_of(seen, Config(alerts=alerts), folder / "gps.nmea")


def statuses(messages):
    return [each for each in messages if each["topic"] == "status"]


def activities(messages):
    return list(dict.fromkeys(each["vehicle"]["activity"] for each in statuses(messages)))


PARKS = [(12, 50, 50), (70, 0, 0)]
BLIPS = {
    "one stray fix": [(1, 0, 14)],
    "three wild fixes": [(3, 0, 70)],
    "no fix for a moment": [(5, 0, NO_FIX)],
    "no fix for minutes": [(130, 0, NO_FIX)],
    "a stray fix after a gap": [(8, 0, NO_FIX), (2, 0, 25)],
}


@pytest.mark.parametrize("blip", BLIPS)
def test_a_nap_is_left_alone_until_the_vehicle_really_rolls(tmp_path, blip):
    spells = [*PARKS, *BLIPS[blip], (10, 0, 0)]
    messages = play(tmp_path, [*spells, (10, 5, 5)], asleep=(30, 999))
    rolls_t = sum(spell[0] for spell in spells)
    assert rolls_t < raised(messages)[0][0] == raised(messages, {"sleep"})[0][0] < rolls_t + 5
    assert activities(messages) == ["driving", "stopped", "parked"]


def test_a_fix_that_is_lost_in_motion_counts_as_moving(tmp_path):
    messages = play(tmp_path, [(12, 50, 50), (20, 50, NO_FIX)], asleep=(20, 25))
    assert raised(messages, {"sleep"}) == [(pytest.approx(23, abs=0.2), "sleep")]
    assert activities(messages) == ["driving", "unknown"]


@pytest.mark.parametrize(("stood_s", "watched_after_s"), [(20, 13), (70, 63)])
def test_a_driver_who_sets_off_with_no_fix_is_soon_watched_again(tmp_path, stood_s, watched_after_s):
    shut_t = 12 + stood_s + watched_after_s
    messages = play(tmp_path, [(12, 50, 50), (stood_s, 0, 0), (70, 50, NO_FIX)], asleep=(shut_t, shut_t + 2))
    assert raised(messages, {"microsleep"}) == [(pytest.approx(shut_t + 1.15, abs=0.2), "microsleep")]


def test_the_first_fixes_of_a_vehicle_that_has_set_off_unseen_are_no_stop(tmp_path):
    messages = play(tmp_path, [*PARKS, (70, 50, NO_FIX), (8, 50, 50)])
    assert all(each["vehicle"]["moving"] for each in statuses(messages) if each["t"] > 146)


@pytest.mark.parametrize("blip", BLIPS)
def test_a_blip_does_not_cancel_a_break(tmp_path, blip):
    rest_s = 150 - sum(spell[0] for spell in BLIPS[blip])
    spells = [(65, 50, 50), (70, 0, 0), *BLIPS[blip], (rest_s, 0, 0), (15, 50, 50)]
    last = statuses(play(tmp_path, spells, break_due_min=1, break_min=3.5))[-1]
    assert (last["alerts"], last["driving_s"] <= 15) == ([], True)


def test_driving_between_two_stops_is_no_break(tmp_path):
    spells = [(65, 50, 50), (70, 0, 0), (20, 50, 50), (70, 0, 0), (15, 50, 50)]
    last = statuses(play(tmp_path, spells, break_due_min=1, break_min=2))[-1]
    assert ([each["kind"] for each in last["alerts"]], last["driving_s"] > 90) == (["break_due"], True)


def test_a_report_shows_when_the_vehicle_was_stopped_and_parked(tmp_path):
    drive = Drive.of(play(tmp_path, [*PARKS, (20, 0, NO_FIX), (10, 0, 0)]))
    lasted_s = [sum(end - start for start, end in drive.spans_of_activity(each)) for each in ("stopped", "parked")]
    assert lasted_s == [pytest.approx(60, abs=1), pytest.approx(38, abs=2)]
    page = render(drive, "Drive", [], "km/h").decode()
    assert "<span>Parked</span>" in page
    assert "The vehicle stood or crawled for 1 min 3" in page
