"""Counting closures and looks away, and the verdict."""

import pytest

from alerts.report import charts
from alerts.report.drive import Drive
from alerts.report.events import events_of, spells_of
from alerts.report.page import render
from alerts.report.verdict import verdict_on
from daemon.config import Config
from daemon.recordings.replaying import replay_file
from tests.alerts.report.story import alert, episode, seen, write_trace
from tests.daemon.store.drives import drive, message, stored

MICROSLEEP = "microsleep", "warning", "Open your eyes!"


def told(messages, duration_s=0):
    incidents = events_of(Drive.of(messages, duration_s))
    return [(each.name, each.level, each.lasted) for each in incidents if each.name != "Drowsy"]


def verdict(drive):
    return verdict_on(drive, events_of(drive))


@pytest.fixture(scope="module")
def replayed(tmp_path_factory):
    shut = [(2, 2.2), (5, 5.2), (10, 13.2), (20, 27), (27.5, 29), (40, 50)]
    return list(replay_file(write_trace(tmp_path_factory.mktemp("trace") / "t.csv", 45, shut), Config()))


def test_each_closure_counts_once_with_its_own_length_replayed_or_stored(replayed, tmp_path):
    # The filter takes a tenth of a second to believe that the eyes are open again.
    whole = [("Eyes shut", "critical", lasted) for lasted in ("3.3 s", "7.1 s", "1.6 s")]
    assert told(replayed) == [*whole, ("Eyes shut", "critical", "at least 4.9 s")]
    drive(tmp_path, replayed)
    assert told(stored(tmp_path)) == [*whole, ("Eyes shut", "critical", "at least 3 s")]
    assert verdict(Drive.of(replayed)).headline == "The driver's eyes stayed shut 4 times, the longest for 7.1 s."


def test_a_drive_stored_with_alerts_alone_gives_estimates_and_says_so():
    messages = [*episode(11, 14.2, *MICROSLEEP), *episode(13, 14.2), alert(101, *MICROSLEEP)]
    assert told(messages, 160) == [("Eyes shut", "critical", "about 3 s"), ("Eyes shut", "warning", "at least 1 s")]
    assert b"own length was not stored" in render(Drive.of(messages), "Drive", [], "km/h")


def test_a_look_away_and_low_lids_are_no_closures():
    look = [*episode(3, 9, "distraction", "warning", "Eyes on the road"), *episode(6, 9, "unresponsive", "critical")]
    low = [each | {"shut_s": 0.0} for each in (*episode(50, 60), *episode(53, 60, "unresponsive"))]
    assert told([*look, *low]) == [("Looked away", "critical", "about 8 s"), ("Lids low", "critical", "10 s")]


def test_a_look_away_that_ends_in_a_closure_is_one_of_each():
    messages = [*episode(3, 9, "distraction", "warning"), *episode(6, 11, "unresponsive"), *episode(9, 11, *MICROSLEEP)]
    messages.append(message("closure", 10, start=8, duration=2))
    assert told(messages) == [("Looked away", "critical", "about 10 s"), ("Eyes shut", "warning", "2 s")]


def test_repeats_within_five_minutes_are_one_spell():
    messages = [message("closure", t + 2, start=t, duration=2) for t in (0, 200, 500, 803)]
    assert [len(spell.incidents) for spell in spells_of(events_of(Drive.of(messages)))] == [3, 1]


def test_a_quiet_drive_is_called_so_only_if_it_was_watched():
    assert verdict(Drive.of([seen(300)])).tone == "seen"
    for unwatched in (Drive.of([seen(300, coverage=0.4)]), Drive.of([], 200), Drive.of([])):
        assert verdict(unwatched).headline.startswith("Too little is known")


def test_a_file_that_is_cut_short_says_so():
    cut = Drive.of([seen(300)])
    cut.stated_s = 600
    assert verdict(cut).caveats == ["The file is cut short: only the first 5 min of its 10 min could be read."]
    assert verdict(cut).tone != "seen"


def test_clock_times_follow_a_clock_that_was_set_late_and_pass_midnight():
    messages = [alert(60) | {"time": "1970-01-01T00:01:00+02:00"}, seen(1200, time="2030-05-02T00:13:00+02:00")]
    page = render(Drive.of(messages), "Drive", [], "km/h").decode()
    assert "<td>23:53:57</td>" in page
    assert 'x="35.00%" y="100%" dy="17">00:00<' in page


def test_closure_per_minute_is_the_same_from_samples_and_from_intervals():
    samples = [message("sample", n / 10, eyes="closed" if n % 600 < 30 else "open") for n in range(6000)]
    for messages, bars in ((samples, 10), ([seen(300, 150), seen(600, 150), seen(900, None)], 2)):
        # 3 s a minute, on an axis up to 4.
        assert charts.closure_per_minute(Drive.of(messages)).svg.count('y="25.00%" height="75.00%"') == bars
