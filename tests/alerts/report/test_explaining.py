"""A report says what happened, and its totals agree with its rows."""

import re

import pytest

from alerts.report.drive import Drive
from alerts.report.events import events_of
from alerts.report.page import render
from tests.alerts.report.story import alert, episode, seen, write_trace
from tests.daemon.store.drives import message
from tests.processes import lidwatch


def page_of(messages, duration_s=0.0):
    return render(Drive.of(sorted(messages, key=lambda each: each["t"]), duration_s), "Drive", [], "km/h").decode()


def look(start, end, **fields):
    return [each | fields for each in episode(start, end, "distraction", "warning", "Eyes on the road")]


def test_a_report_of_a_file_draws_each_alert(tmp_path):
    trace = write_trace(tmp_path / "trip.csv", 80, shut=[(20, 24), (60, 62)])
    assert lidwatch("report", trace, "--output", tmp_path / "out.html").returncode == 0
    section = (tmp_path / "out.html").read_text().partition("Around each alert")[2].partition("</section>")[0]
    assert (section.count("Eyes shut ·"), "Judged shut" in section, "export incident" in section) == (2, True, False)


def test_a_look_away_has_its_own_direction_and_length():
    raised, cleared = look(13, 15.5, look="down", away_s=3.0)
    (whole,) = events_of(Drive.of([raised, cleared | {"away_s": 4.5}]))
    assert (whole.text, whole.start, whole.lasted) == ("Down", 10, "4.5 s")
    (cut_off,) = events_of(Drive.of([raised | {"look": "side"}], 13.3))
    assert (cut_off.text, cut_off.lasted) == ("To the side", "at least 3 s")
    (older,) = events_of(Drive.of(look(13, 15, look="up")))
    assert (older.text, older.lasted) == ("Up", "about 4 s")


def test_an_alert_that_has_not_cleared_says_so_though_its_closure_has_ended():
    closure = message("closure", 14, start=10.0, duration=4.0)
    assert "alert still active" in page_of([alert(13), closure], 30)
    assert "alert still active" not in page_of([*episode(13, 15), closure], 30)


def test_the_totals_are_the_sums_of_their_columns():
    starts = (10, 16, 22, 200, 700)
    closures = [message("closure", t + 4, start=t, duration=4.0) for t in starts]
    alarms = [each for t in starts for each in episode(t + 3, t + 5)]
    others = [*look(30, 33), *look(400, 403), *episode(500, 550, "eyes_not_visible", "warning")]
    page = page_of([*closures, *alarms, *others, seen(300, long_closures=9), seen(600, long_closures=1)])
    tiles = dict(re.findall(r"<dt>(\w+) incidents</dt><dd>(\d+)", page))
    cells = " ".join(re.findall(r'counted">(.*?)</td>', page))
    assert tiles == {"Critical": "3", "Warning": "1"}
    assert [sum(map(int, re.findall(rf"(\d+) {level}", cells))) for level in ("critical", "warning")] == [3, 1]
    rows = re.findall("<tr>(.*?)</tr>", page.partition("Every interval")[2], re.S)[1:]
    column = [int(re.findall("<td.*?>(.*?)</td>", row)[-1 if "unfinished" in row else 5]) for row in rows]
    assert ("stayed shut 5 times" in page, column) == (True, [4, 0, 1])


@pytest.mark.parametrize("count", [1, 3])
def test_closures_that_follow_each_other_are_one_incident_with_their_number_and_the_longest(count):
    alarms = [each for n in range(count) for each in episode(10 * n + 3, 10 * n + 5 + n)]
    (incident,) = Drive.of(alarms).incidents
    assert (len(incident.closures_s), max(incident.closures_s)) == (count, 3 + count)
