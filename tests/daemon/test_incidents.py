"""The observations around an alert: kept, stored, exported, drawn and played again."""

import copy
import csv
import functools
import gzip
import json
import os

import pytest

from alerts.messages import Stamper
from alerts.report.page import render_stored
from daemon.cli import main
from daemon.config import Config
from daemon.errors import UserError
from daemon.fitting import InlineForecasting
from daemon.incidents.file import decode, encode
from daemon.incidents.replaying import comparison, missed, own_alerts, replay_incident
from daemon.incidents.stored import ReportStore
from daemon.pipeline import Pipeline
from daemon.pipeline.incident_buffer import IncidentBuffer
from daemon.store.backlog import Incident
from daemon.store.eraser import erase_driver
from daemon.store.reader import StoreReader
from tests.daemon.store.drives import NOON, alert, files, recorder
from tests.vision.driver.drives import Car, Drive, awake


def keeping(story, kmh=None, config=None, **driver):
    """The drive's messages, and each incident with its file."""
    drive, kept, config = Drive(fps=15, **driver), [], config or Config()
    keeper = IncidentBuffer(kept.append)
    wiring = {"vehicle": Car(kmh), "keeper": keeper, "stamper": Stamper(lambda: NOON)}
    drive.pipeline = Pipeline(config, InlineForecasting(config.forecast), drive.messages.append, **wiring)
    drive.pipeline.cab.address = "somewhere"
    story(drive)
    keeper.finish()
    return drive.messages, [(each, encode(each, config.alerts)) for each in kept]


@functools.cache
def two_closures():
    """The second is critical only for the first, which its file does not hold."""

    def story(drive):
        drive.drives(12).shows(1.6, lids=0).drives(48).shows(1.6, lids=0).drives(4)
        last = drive.pipeline.cab.controls().last_alert
        drive.pipeline.call_wrong(last.kind, last.since)
        drive.drives(12)

    return keeping(story, 80, Config(driver="Ann Example"))


def test_it_holds_30_s_before_and_10_s_after_and_no_name_or_date():
    data = two_closures()[1][1][1]
    incident = decode(data, "")
    assert 30 <= incident.first_t < 31
    assert 10 <= incident.frames[-1].t - own_alerts(incident)[-1].t + 0.05 < 11.1
    assert len(incident.frames) == 15 * len(incident.samples) // 10
    assert (b"Ann" in data, b"2030-" in data, len(data) < 100_000) == (False, False, True)


def late(drive):
    drive.pipeline.fatigue.carry_over(7200 - 45)
    drive.drives(48)


def unplugged(drive):
    drive.drives(44).pipeline.surroundings.camera_fault = "No picture from the camera. Check its plug"
    drive.pipeline.advance(48)


STORIES = {
    # For half a minute before, nothing shows where the road is, or how wide these eyes open.
    "distraction": lambda drive: awake(drive, 40).unseen(32, hidden="glare").shows(6, yaw=-45, pitch=25),
    "sleep": lambda drive: drive.drives(40).drives(32, lids=0.75).shows(20, lids=0.4),
    "eyes_not_visible": lambda drive: drive.drives(40).unseen(8),
    "break_due": late,
    "camera_fault": unplugged,
}


@pytest.mark.parametrize("kind", STORIES)
def test_the_replay_gives_the_same_alerts(kind):
    incident = decode(keeping(STORIES[kind], 90, camera_deg=25, open_ear=0.22)[1][-1][1], "")
    assert kind in {each.kind for each in own_alerts(incident)}
    assert missed(incident, replay_incident(incident)) == []


def test_the_replay_judges_the_face_anew_and_says_if_it_differs():
    fields = json.loads(two_closures()[1][1][1])
    assert "gives what the monitor raised: microsleep (critical) at 30." in told_of(fields)
    for row in fields["frames"]["rows"]:
        row[2] = 0.3
    assert "does not give what the monitor raised: microsleep" in told_of(fields)


def test_the_replay_says_if_it_raises_more():
    fields = json.loads(two_closures()[1][1][1])
    for row in fields["frames"]["rows"]:
        row[2] = 0.05 if 30 < row[0] < 35 else row[2]
    assert ("raises what the monitor did not: sleep" in (told := told_of(fields)), "gives what" in told) == (
        True,
        False,
    )


def test_a_file_from_before_the_guard_still_replays():
    fields = json.loads(two_closures()[1][1][1])
    del fields["guard_memory"]
    for level in ("ear", "gap"):
        del fields["driver_memory"]["calibration"][level]["before_step"]
    assert "gives what the monitor raised: microsleep (critical) at 30." in told_of(fields)


def test_the_file_holds_the_open_level_that_the_guard_learned_before_it():
    def story(drive):
        drive.drives(20).drives(40, lids=0.75).drives(40, lids=0.6).shows(13, lids=0.5)

    incident = decode(keeping(story, open_ear=0.34)[1][-1][1], "")
    assert incident.guard_memory.reader.open_ear == pytest.approx(0.34, abs=0.01)
    assert "sleep" in {each.kind for each in own_alerts(incident)}
    assert missed(incident, replay_incident(incident)) == []


def told_of(fields):
    incident = decode(json.dumps(fields).encode(), "")
    return comparison(incident, replay_incident(incident))


def test_an_alert_on_a_frame_just_before_its_first_sample_does_not_spoil_the_file():
    kept = copy.deepcopy(two_closures()[1][1][0])
    kept.seconds[0].alerts.append(alert(kept.seconds[0].t - 0.03, test=False))
    assert decode(encode(kept, Config().alerts), "").alerts[0].t == 0


def test_a_frame_that_is_not_a_number_spoils_neither_the_file_nor_its_replay():
    kept = keeping(lambda drive: drive.drives(12).shows(0.1, yaw=float("nan")).shows(1.6, lids=0))[1]
    assert "gives what the monitor raised: microsleep" in told_of(json.loads(kept[0][1]))


def test_an_alarm_check_is_not_kept_and_a_run_of_alerts_is_cut_into_small_files():
    def check(drive):
        drive.drives(12).pipeline.cab.begin_check()
        drive.shows(4, lids=0).drives(4)

    assert keeping(check)[1] == []
    messages, kept = keeping(lambda drive: [drive.drives(4).shows(1.5, lids=0) for _ in range(20)])
    assert [len(each.seconds) <= 101 for each, _ in kept] == [True, True]
    raised = sum(each["topic"] == "alert" and each["active"] for each in messages)
    assert sum(len(own_alerts(decode(data, ""))) for _, data in kept) >= raised >= 20


@pytest.fixture
def state(tmp_path):
    messages, kept = two_closures()
    with recorder(tmp_path / "state", "Ann Example") as recording:
        for each in messages:
            recording.record(each)
        for each, data in kept:
            recording.save_incident(Incident(each.seconds[0].t, each.first_t, each.until_t, lambda data=data: data))
    return tmp_path / "state"


@pytest.fixture
def run(state, capfd):
    def run(*words, code=0):
        assert main([*map(str, words), *["--state-dir", str(state)] * (words[0] != "replay")]) == code
        return capfd.readouterr()

    return run


SAVED = {
    "as it is": lambda text: text.encode(),
    "by Windows PowerShell": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "by Notepad": lambda text: text.encode("utf-8-sig"),
    "sorted by an editor": lambda text: json.dumps(json.loads(text), indent=1, sort_keys=True).encode(),
    "packed": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("saved", SAVED)
def test_export_and_then_replay(run, tmp_path, saved):
    (tmp_path / "incident.txt").write_bytes(SAVED[saved](run("export", "incident").out))
    messages = map(json.loads, run("replay", tmp_path / "incident.txt", "--json").out.splitlines())
    raised = [(each["kind"], each["level"], each["speed_kmh"]) for each in messages if each.get("active")]
    assert raised == [("microsleep", "critical", 80), ("drowsy", "notice", 80)]


def test_other_timers_can_be_tried_on_it(run, tmp_path):
    (tmp_path / "incident.json").write_text(run("export", "incident", 1).out)
    (tmp_path / "config.yaml").write_text("alerts: {microsleep_s: 2}")
    assert '"topic":"alert"' in run("replay", tmp_path / "incident.json", "--json").out
    flags = ("--json", "--config", tmp_path / "config.yaml")
    assert '"topic":"alert"' not in run("replay", tmp_path / "incident.json", *flags).out


def test_the_drivers_word_is_in_each_table(run):
    def column(table, name):
        return [row[name] for row in csv.DictReader(run("export", table).out.splitlines())]

    assert column("incidents", "kinds") == ["microsleep", "microsleep", "drowsy"]
    assert column("incidents", "wrong") == ["false", "true", "false"]
    assert column("incidents", "closures") == ["1", "1", "0"]
    assert column("alerts", "wrong") == ["false", "false", "true", "false", "true"]
    assert column("drives", "called_wrong") == ["1"]


def test_mistakes_are_named(run, tmp_path):
    assert "export incidents" in run("export", "incident", 9, code=2).err
    assert "--drive" in run("export", "alerts", 9, code=2).err
    (tmp_path / "cut.json").write_text(run("export", "incident").out[:-99])
    assert "cut short" in run("replay", tmp_path / "cut.json", code=2).err


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (b'incident":1', b'incident":2', "newer lidwatch"),
        (b'"level":0.', b'"level":"x","y":0.', "damaged at driver_memory.calibration.ear.level"),
        (b'"rows":[\n[80', b'"rows":[\n[NaN', "damaged at samples"),
        (b"\n]}}", b",[1e9,0]]}}", "damaged at frames"),
        (b"{", b" " * 8_000_000 + b"{", "over 8 MB"),
    ],
    ids=range(5),
)
def test_a_damaged_file_is_refused(old, new, words):
    with pytest.raises(UserError, match=words):
        decode(gzip.compress(two_closures()[1][1][1].replace(old, new, 1), 1), "it")


def test_the_report_draws_each_incident_and_opens_the_one_called_wrong(state):
    store = ReportStore(state)
    page = render_stored(store, store.drives()[0], "km/h").decode()
    section = page.partition('id="incidents"')[2].partition("</section>")[0]
    assert (section.count('aria-label="Eye aspect ratio"'), section.count('<rect class="judged-shut"') > 2) == (3, True)
    assert ("incident 2" in section, section.count("The driver says: wrong")) == (True, 1)
    assert "The driver called 1 of the alerts wrong." in page


def test_they_are_erased_with_the_driver(state):
    packed = StoreReader(state).incident_file(1)[1]
    assert any(packed[-200:] in each for each in files(state).values())
    erase_driver(state, "Ann Example")
    assert not any(packed[-200:] in each for each in files(state).values())


def test_they_take_a_quarter_of_the_limit_at_most_and_go_with_their_drive(tmp_path):
    for _ in range(3):
        with recorder(tmp_path, max_mb=1) as recording:
            recording.record(alert(7200))
            for t in range(10):
                recording.save_incident(Incident(t, t, t, lambda: os.urandom(60_000)))
    store = StoreReader(tmp_path)
    assert ([each.id for each in store.incidents()], len(store.after(0, 9))) == ([27, 28, 29, 30], 3)
    with recorder(tmp_path, keep_driving_h=1) as recording:
        recording.record(alert(7200))
    assert store.incidents() == []
