"""The verdict, the totals, the timeline and the table tell one story."""

import itertools
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from alerts.report import charts
from alerts.report.drive import Drive
from alerts.report.events import SHUT, events_of, spells_of
from alerts.report.monitoring import BLINDNESS, stretches_of
from alerts.report.page import render
from alerts.report.verdict import verdict_on
from tests.alerts.report.story import episode, seen
from tests.daemon.store.drives import message

LENGTH_S = 700
FAULT = "camera_fault", "warning", "No picture from the camera. Check its plug"
KINDS = [FAULT, ("eyes_not_visible", "warning", ""), ("sleep",), ("unresponsive",), ("distraction", "warning", "")]


def samples(unseen):
    eyes = ("unknown" if any(a <= t < b for a, b in unseen) else "open" for t in itertools.count(0, 0.1))
    return [message("sample", n / 10, ear=None, eyes=each) for n, each in zip(range(600), eyes, strict=False)]


def test_an_alarm_that_goes_on_while_the_head_is_down_is_in_no_stretch_that_is_not_monitored():
    drive = Drive.of([*samples([(10, 30)]), *episode(14, 25, "unresponsive")], 60)
    gaps = [each[:2] for each in stretches_of(drive, events_of(drive)) if each.share == 0]
    assert [edge for gap in gaps for edge in gap] == pytest.approx([10, 14, 25, 30], abs=0.11)
    assert drive.unmonitored_s == pytest.approx(9, abs=0.21)


def test_a_camera_fault_has_one_length_and_is_drawn_where_it_was():
    drive = Drive.of([*episode(100, 147, *FAULT), seen(300, coverage=250 / 300)], 300)
    stretches = stretches_of(drive, events_of(drive))
    assert [each[:2] for each in stretches if each.share == 0] == [(100, 147)]
    assert drive.unmonitored_s == pytest.approx(50)
    assert render(drive, "", [], "km/h").decode().count("47 s") == 1


@given(
    st.lists(st.tuples(st.sampled_from(KINDS), st.integers(1, 90), st.integers(1, 200)), max_size=8),
    st.lists(st.floats(0, 1), max_size=2),
)
def test_all_parts_add_up(alerts, coverages):
    messages, ends = [seen(300 * (n + 1), coverage=each) for n, each in enumerate(coverages)], {}
    for kind, pause_s, length_s in alerts:
        start = ends.get(kind, 5) + pause_s
        ends[kind] = start + length_s
        messages += [each for each in episode(start, ends[kind], *kind) if each["t"] <= LENGTH_S]
    drive = Drive.of(sorted(messages, key=lambda each: each["t"]), LENGTH_S)
    incidents = events_of(drive)
    stretches = stretches_of(drive, incidents)

    assert [each.start for each in stretches] + [LENGTH_S] == [0] + [each.end for each in stretches]
    alarms = [each for each in incidents if each.name not in BLINDNESS]
    for stretch in stretches:
        during = [each for each in incidents if each.start < stretch.end and each.end > stretch.start]
        if during:
            assert stretch.share == any(each in alarms for each in during)

    lane = dict(charts.timeline(drive, incidents))["Monitored"]
    drawn = re.findall(r'<rect class="(\w+)" x="[\d.]+%" width="([\d.]+)%" y="[\d.]+%" height="([\d.]+)%"', lane)
    grey = sum(float(width) * float(height) / 1e4 for style, width, height in drawn if style == "unseen")
    assert grey == pytest.approx(drive.unmonitored_s / LENGTH_S, abs=0.005)

    told = verdict_on(drive, incidents)
    words, share = " ".join([told.headline, *told.caveats]), drive.unmonitored_s / LENGTH_S
    assert (f"not monitored for {share:.0%}" in words) == (share >= 0.1)
    listed = sum(len(spell.incidents) for spell in spells_of(incidents) if spell.worst.name == SHUT)
    assert ("eyes stayed shut" in words) == bool(listed)
    assert not listed or f"eyes stayed shut {['once', 'twice', f'{listed} times'][min(listed, 3) - 1]}" in words
