"""Drivers who take turns on one running monitor, and what is set in the cab."""

import contextlib
import threading

import pytest

from alerts.dashboard.history import History
from daemon.errors import UserError
from daemon.store import cab, database
from daemon.store.eraser import erase_driver
from daemon.store.past import DriverHistory, Stint
from daemon.store.reader import StoreReader
from daemon.store.recorder import Recorder
from daemon.store.settings import StorageSettings
from daemon.store.writer import DriveWriter
from tests.daemon.store.drives import FORMAT_2, FORMAT_3, alert, eventually, files, interval, recorder, sql, stored


def choose(recording, name):
    recording.begin_drive(name, recording.past_of(name).result(60))


def stored_volume(state):
    with contextlib.closing(database.open_to_read(state / database.FILE_NAME)) as db:
        return cab.volume(db)


def starts_with(state, configured=None):
    with Recorder(state, StorageSettings(), configured, configured, recall_choice=True) as recording:
        return recording


def test_each_keeps_their_own_calibration_history_and_time_at_the_wheel(tmp_path):
    with recorder(tmp_path, "Ann") as recording:
        recording.record(interval(300.0))
        recording.save_calibration({"open_ear": 0.3})
        recording.save_stint(stint := Stint(4000.0, "boot", 1.0, None))
        choose(recording, "Bo")
        assert (recording.driver, recording.past) == ("Bo", DriverHistory())
        recording.record(alert(5.0))
        choose(recording, "Ann")
        past = recording.past
    assert (past.calibration, past.stint, len(past.drives[0])) == ({"open_ear": 0.3}, stint, 1)
    store = StoreReader(tmp_path)
    assert [(each.driver, each.duration_s) for each in store.drives()] == [("Ann", 300), ("Bo", 5), ("Ann", 0)]
    assert [(each.driver, each.message["topic"]) for each in store.after(0, 9)] == [
        ("Ann", "interval"),
        ("Bo", "alert"),
    ]


def test_what_waits_for_the_disk_stays_with_its_driver(tmp_path, monkeypatch):
    with recorder(tmp_path, "Ann") as recording:
        answers, write = threading.Event(), DriveWriter.write
        monkeypatch.setattr(DriveWriter, "write", lambda *args: answers.wait() and write(*args))
        for t, name in enumerate(["Bo", "Cy", "Di"]):
            recording.record(alert(t))
            recording.begin_drive(name, DriverHistory())
        assert recording.drive is None
        answers.set()
    assert [(each.driver, each.message["t"]) for each in StoreReader(tmp_path).after(0, 9)] == [
        ("Ann", 0),
        ("Bo", 1),
        ("Cy", 2),
    ]


def test_a_volume_is_written_at_once_as_the_power_may_go_next(tmp_path, monkeypatch):
    monkeypatch.setattr("daemon.store.recorder._RETRY_S", 3600.0)
    with Recorder(tmp_path, StorageSettings(), "Ann", "Ann") as recording:
        recording.past_of("Ann").result(60)
        recording.save_volume(0.5)
        eventually(lambda: stored_volume(tmp_path) == 0.5)


def test_the_choice_and_the_volume_outlast_a_restart_until_the_config_names_someone_else(tmp_path):
    with Recorder(tmp_path, StorageSettings(), "Ann", "Ann") as recording:
        recording.save_volume(0.5)
        choose(recording, "Bartholomew")
    assert [(each.driver, each.volume) for each in (starts_with(tmp_path, "Ann") for _ in range(2))] == [
        ("Bartholomew", 0.5)
    ] * 2
    assert starts_with(tmp_path, "Cy").driver == "Cy"
    erase_driver(tmp_path, "Bartholomew")
    assert not any(b"Bartholomew" in each for each in files(tmp_path).values())
    assert starts_with(tmp_path, "Ann").driver == "Ann"


@pytest.mark.parametrize(("script", "stint"), [(FORMAT_2, None), (FORMAT_3, Stint(4000.0, "boot", 9.0, None))])
def test_a_released_format_opens_whole(tmp_path, script, stint):
    sql(tmp_path, script)
    assert StoreReader(tmp_path).incidents() == []
    for _ in ("as it was", "migrated"):
        recording = starts_with(tmp_path, "Ann")
        past = recording.past
        assert (recording.problem, recording.volume, past.calibration, past.stint) == (None, 1, {"open": 0.3}, stint)
        assert (past.headway_days[0][1:], past.drives[0][0].blink_number) == ((1.8, 600.0), 90)
        assert stored(tmp_path) == [interval(300.0), alert(301.0)]


def corrects(recording, name):
    old = recording.driver
    recording.begin_drive(name, recording.past_of(name, old).result(60), old)


def listed(state):
    return History(lambda: StoreReader(state), UserError).names()


def test_a_corrected_name_takes_its_records_along(tmp_path):
    with recorder(tmp_path, "Anm") as recording:
        recording.record(interval(300.0))
        recording.save_calibration({"open_ear": 0.3})
        corrects(recording, "Ann")
        assert (recording.past.calibration, len(recording.past.drives)) == ({"open_ear": 0.3}, 1)
    assert [each.driver for each in StoreReader(tmp_path).drives()] == ["Ann", "Ann"]
    assert starts_with(tmp_path, "Ann").past.calibration == {"open_ear": 0.3}


@pytest.mark.parametrize("name", ["Bo", None])
def test_a_removed_name_keeps_its_records_and_is_listed_again_once_it_is_used(tmp_path, name):
    with recorder(tmp_path, "Bo") as recording:
        choose(recording, "Anm")
        recording.save_calibration({"open_ear": 0.3})
        corrects(recording, name)
        assert recording.past.calibration is None
    assert [each.driver for each in StoreReader(tmp_path).drives()] == ["Bo", "Anm", name]
    assert listed(tmp_path) == ["Bo"]
    assert starts_with(tmp_path, "Anm").past.calibration and listed(tmp_path) == ["Anm", "Bo"]
