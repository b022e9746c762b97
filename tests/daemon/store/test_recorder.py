import datetime
import itertools
import math
import os
import shutil
import threading

import pytest

from daemon.errors import UserError
from daemon.store import backlog, past, retention
from daemon.store import recorder as recorder_module
from daemon.store.reader import Drive, StoreReader
from daemon.store.writer import DriveWriter
from forecast.intervals import Interval
from tests.daemon.store.drives import alert, drive, eventually, interval, message, recorder, sql, stored

DAY = datetime.date(2030, 5, 1)


@pytest.fixture
def commits(monkeypatch):
    """The topics of each transaction."""
    seen, write = [], DriveWriter.write

    def spy(self, pending, *args):
        more = write(self, pending, *args)
        seen.append([topic for topic, _ in pending.messages])
        return more

    monkeypatch.setattr(DriveWriter, "write", spy)
    return seen


def test_a_drive_reads_back_as_published(tmp_path):
    state = tmp_path / "my drives?#%41" / "é"
    kept = [message("yawn", 60.0), interval(300.0), message("forecast", 300.1, ahead=[{}]), message("headway", 300.1)]
    kept.append(alert(301.0, text="Réveille-toi'); DROP TABLE drives;--"))
    recording = drive(state, [message("sample", 30.0), *kept, message("blink", 302.0), message("status", 310.0)], "Zoë")
    assert (recording.drive, recording.problem) == (1, None)
    store = StoreReader(state)
    assert store.drives() == [Drive(1, "Zoë", "2030-05-01T11:59:30+00:00", 310.0)]
    assert store.messages(1) == kept
    assert store.messages(2) == []
    assert state.stat().st_mode & 0o007 == 0


def test_the_outbox_runs_across_drives(tmp_path):
    drive(tmp_path, [alert(1), alert(2)], "Ann")
    drive(tmp_path, [alert(3), alert(4)])
    store = StoreReader(tmp_path)
    rows = [(row.id, row.drive, row.driver, row.message["t"]) for row in store.after(1, 2)]
    assert rows == [(2, 1, "Ann", 2), (3, 2, None, 3)]
    assert store.after(4, 10) == []


def test_each_driver_resumes_from_their_own_past(tmp_path):
    with recorder(tmp_path, "Ann") as first:
        first.record(interval(300.0, 80))
        first.record(interval(600.0, None))
        first.save_calibration({"open": 0.2})
        first.save_headway_day(DAY, 1.0, 60)
    drive(tmp_path, [interval(300.0, 500)])
    drive(tmp_path, [], "Ann")
    with recorder(tmp_path, "Ann") as second:
        second.record(interval(300.0, 82, added_later=1))
        second.save_calibration({"open": 0.3})
        second.save_headway_day(DAY, 2.0, 120)
        second.save_headway_day(DAY.replace(year=2029), 3.0, 60)
        second.save_headway_day(DAY.replace(day=2), math.nan, 0)
    ann = drive(tmp_path, [], "Ann").past
    assert [[each.blink_number for each in intervals] for intervals in ann.drives] == [[80, None], [82]]
    assert ann.drives[1] == [Interval(0.0, 300.0, 82, 40, 0, None, 0.01, 1, 0.9)]
    assert ann.calibration == {"open": 0.3}
    assert ann.headway_days == [(DAY.replace(year=2029), 3.0, 60), (DAY, 2.0, 120)]
    assert drive(tmp_path, [], "Bo").past == past.DriverHistory()


def test_the_past_is_bounded_to_the_newest(tmp_path):
    with recorder(tmp_path) as recording:
        for number in range(past.MAX_INTERVALS + 5):
            recording.record(interval(300.0 * number, number))
            recording.save_headway_day(DAY + datetime.timedelta(number), number, 60)
    resumed = drive(tmp_path).past
    assert [each.blink_number for each in resumed.drives[0]] == list(range(5, past.MAX_INTERVALS + 5))
    assert len(resumed.headway_days) == retention.MAX_HEADWAY_DAYS
    assert resumed.headway_days[-1][1] == past.MAX_INTERVALS + 4


def test_a_garbled_record_is_left_out_and_named(tmp_path, caplog):
    drive(tmp_path, [interval(300.0), interval(600.0, "many"), interval(900.0, 7)])
    sql(tmp_path, "UPDATE messages SET json = CAST(x'7bff' AS TEXT) WHERE id = 1")
    assert [[each.blink_number for each in intervals] for intervals in drive(tmp_path).past.drives] == [[7]]
    assert [row.id for row in StoreReader(tmp_path).after(0, 1)] == [2]
    assert "Record 1" in caplog.text


def test_only_an_alert_is_worth_a_write_of_its_own(tmp_path, commits, monkeypatch):
    # With every other wait made endless, what reaches the disk is what waits for nothing.
    monkeypatch.setattr(recorder_module, "_UNHURRIED_S", 1e6)
    monkeypatch.setitem(recorder_module._WAIT_S, "yawn", 1e6)
    with recorder(tmp_path) as recording:
        for number in range(3000):
            recording.record(message("sample", number / 10))
        recording.record(message("yawn", 300.0))
        recording.record(alert(301.0))
        eventually(lambda: len(commits) > 1)
        assert commits == [[], ["yawn", "alert"]]
        assert len(stored(tmp_path)) == 2


def test_intervals_and_the_length_are_stored_during_the_drive(tmp_path, monkeypatch):
    with recorder(tmp_path) as recording:
        recording.record(interval(300.0))
        eventually(lambda: stored(tmp_path))
        monkeypatch.setattr(recorder_module, "_UNHURRIED_S", 0.01)
        recording.record(message("status", 400.0))
        assert eventually(lambda: StoreReader(tmp_path).drives()[0].duration_s == 400)


def test_a_wait_that_a_clock_jump_made_endless_loses_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(recorder_module, "_UNHURRIED_S", 0.05)
    with recorder(tmp_path) as recording:
        wait, ticks = recording._changed.wait, itertools.count()
        monkeypatch.setattr(recording._changed, "wait", lambda timeout: wait())
        eventually(
            lambda: recording.record(message("sample", next(ticks))) or StoreReader(tmp_path).drives()[0].started
        )


def test_a_hung_disk_holds_up_nobody_and_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(recorder_module, "_STALL_S", 0.05)
    answers, write = threading.Event(), DriveWriter.write
    monkeypatch.setattr(DriveWriter, "write", lambda *args: answers.wait() and write(*args))
    with recorder(tmp_path) as recording:
        for number in range(backlog.MAX_MESSAGES + 10):
            recording.record(alert(number))
        assert "does not answer" in recording.problem
        answers.set()
        kept = eventually(lambda: stored(tmp_path))
        assert [each["t"] for each in kept] == list(range(10, backlog.MAX_MESSAGES + 10))
        eventually(lambda: recording.problem is None)


def test_a_directory_that_cannot_be_made_is_tried_again(tmp_path, monkeypatch):
    monkeypatch.setattr(recorder_module, "_RETRY_S", 0.02)
    (tmp_path / "in the way").touch()
    state = tmp_path / "in the way" / "state"
    with recorder(state) as recording:
        recording.record(alert(1.0))
        assert recording.drive is None
        assert "Not a directory" in recording.problem
        (tmp_path / "in the way").unlink()
        eventually(lambda: recording.problem is None)
    assert (recording.drive, stored(state)) == (1, [alert(1.0)])


def test_a_directory_deleted_during_the_drive_is_made_and_locked_again(tmp_path):
    state = tmp_path / "state"
    with recorder(state) as recording:
        reader = StoreReader(state)
        shutil.rmtree(state)
        recording.record(alert(1.0))
        assert eventually(lambda: stored(state)) == [alert(1.0)]
        with pytest.raises(UserError, match="already running"):
            recorder(state)
    with pytest.raises(UserError, match="replaced"):
        reader.after(0, 1)


def test_the_lock_follows_the_directory_and_ends_with_the_recorder(tmp_path):
    state = tmp_path / "state"
    with recorder(state):
        os.symlink(state, tmp_path / "alias")
        with pytest.raises(UserError, match="already running"):
            recorder(tmp_path / "alias")
    assert drive(state).drive == 2


def test_after_a_clean_stop_the_main_file_alone_is_whole(tmp_path):
    drive(tmp_path / "state", [alert(1.0)])
    shutil.copy(tmp_path / "state" / "lidwatch.db", tmp_path)
    assert stored(tmp_path) == [alert(1.0)]


def test_closing_waits_for_the_check_of_the_whole_file(tmp_path, monkeypatch):
    closed, outlived = threading.Event(), []
    monkeypatch.setattr(recorder_module.database, "is_sound", lambda _: outlived.append(closed.wait(0.5)) or True)
    drive(tmp_path)
    closed.set()
    assert outlived == [False]
