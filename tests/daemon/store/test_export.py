import csv
import io
import json
import os
from datetime import date

import pytest

from daemon.cli import main
from tests.alerts.report.story import headway
from tests.daemon.store.drives import FORMAT_1, FORMAT_2, NOON, alert, drive, interval, message, recorder, sql
from tests.processes import assert_refused, lidwatch


def export(table, state, **options):
    result = lidwatch("export", table, "--state-dir", state, **options)
    assert result.returncode == 0, result.stderr
    return list(csv.DictReader(io.StringIO(result.stdout)))


def test_each_table_has_the_fields_of_its_messages(tmp_path):
    others = [message("forecast", 300.0, blink_number=1), alert(301.0, speed_kmh=72.5)]
    drive(tmp_path, [interval(300.0, speed_kmh=88.5), *others], "Ann")
    drive(tmp_path, [interval(300.0, None)])
    with recorder(tmp_path):
        first, second = export("intervals", tmp_path)
        alerts = export("alerts", tmp_path)
    common = {"drive": "1", "driver": "Ann", "time": NOON}
    counts = {"blink_number": "90", "blinks": "40", "long_closures": "0", "yawns": "1"}
    shares = {"mean_closure": "", "perclos": "0.01", "coverage": "0.9"}
    assert first == {
        **common,
        "t": "300.0",
        "start": "0.0",
        "duration": "300.0",
        **counts,
        **shares,
        "speed_kmh": "88.5",
    }
    assert list(first)[-1] == "speed_kmh"
    assert second == {**first, "drive": "2", "driver": "", "blink_number": "", "speed_kmh": ""}
    fields = {"kind": "sleep", "level": "critical", "active": "true", "text": "Wake up", "since": "301.0"}
    assert alerts == [{**common, "t": "301.0", **fields, "speed_kmh": "72.5", "test": "false", "wrong": "false"}]
    assert list(alerts[0])[-3:] == ["speed_kmh", "test", "wrong"]


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    formulas = ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "\uff1d1"]
    plain = ["<script>", 'O\'Neil, "Jo"', "a\n=1", "a;=1", "李 Zoë"]
    for name in formulas + plain:
        drive(tmp_path, [alert(-1.0)], name)
    rows = export("alerts", tmp_path, env={**os.environ, "PYTHONIOENCODING": "ascii"}, encoding="utf-8")
    assert [row["driver"] for row in rows] == [f"'{name}" for name in formulas] + plain
    assert rows[0]["t"] == "-1.0"


def test_a_long_table_is_whole_and_the_config_names_the_directory(tmp_path):
    drive(tmp_path, [alert(number) for number in range(4500)])
    (tmp_path / "config.yaml").write_text(f"storage: {{state_dir: '{tmp_path}'}}")
    lines = lidwatch("export", "alerts", "--config", tmp_path / "config.yaml").stdout.splitlines()
    assert [row["t"] for row in csv.DictReader(lines)] == [str(number) for number in range(4500)]


@pytest.mark.parametrize("name", ["missing", "a file"])
def test_no_store_is_refused_and_none_is_made(tmp_path, name):
    (tmp_path / "a file").touch()
    result = lidwatch("export", "alerts", "--state-dir", tmp_path / name)
    assert_refused(result, "no drives", "--state-dir")
    assert (result.stdout, os.listdir(tmp_path)) == ("", ["a file"])


@pytest.fixture
def printed(tmp_path, capsys):
    def run(*args, code=0):
        assert main(["export", *map(str, args), "--state-dir", str(tmp_path)]) == code
        return capsys.readouterr()[bool(code)]

    return run


def test_drives_and_choosing_among_them(tmp_path, printed):
    drive(tmp_path, [interval(300.0), alert(303.0), message("closure", 304.0, start=300.0, duration=4.0)], "Ann")
    drive(tmp_path, [alert(5.0)], "Ben")
    assert printed("drives", "--driver", "Ann").splitlines()[1:] == [
        '1,"Ann","2030-05-01T11:54:56+00:00",304.0,1,0,1,4.0,"exactly",30.0,4.0,"",0,"",1,1'
    ]
    assert [line[:7] for line in printed("alerts", "--drive", 2).splitlines()[1:]] == ['2,"Ben"']
    assert "'Ann'" in printed("drives", "--driver", "ann", code=2)
    assert "the latest 2" in printed("intervals", "--drive", 3, code=2)
    assert "not one of 'Ann'" in printed("alerts", "--drive", 2, "--driver", "Ann", code=2)


@pytest.mark.parametrize("drivers", [[None], ["Ann", None]])
def test_lidwatch_headway_reads_the_export(tmp_path, printed, capsys, drivers):
    for name in drivers:
        with recorder(tmp_path, name) as recording:
            recording.record(interval(300.0))
            for day, following_s in ((1, 3600), (2, 5), (3, 3600)):
                recording.save_headway_day(date(2030, 5, day), 2 - day / 10, following_s)
    (tmp_path / "headway.csv").write_text(printed("headway"))
    assert main(["headway", str(tmp_path / "headway.csv"), "--json"]) == 0
    days = [(day["date"], day["headway"]) for day in json.loads(capsys.readouterr().out)["days"]]
    assert days == [("2030-05-01", 1.9), ("2030-05-03", 1.7)] * len(drivers)


def test_one_drives_headway_is_its_own(tmp_path, printed):
    drive(tmp_path, [headway(300, 5.0, 300)], "Ann")
    drive(tmp_path, [headway(300, 1.0, 300), headway(600, None, 0), headway(900, 3.0, 100)], "Ann")
    assert printed("headway", "--drive", 2).splitlines()[1:] == ['"2030-05-01",1.5,400.0,"Ann"']


@pytest.mark.parametrize(("script", "days"), [(FORMAT_1, []), (FORMAT_2, ['"2030-05-01",1.8,600.0,"Ann"'])])
def test_earlier_formats(tmp_path, printed, script, days):
    sql(tmp_path, script)
    assert printed("headway").splitlines()[1:] == days
    assert '3.0,"at least"' in printed("drives")


def test_closures_yawns_and_forecasts_with_their_risk(tmp_path, capsys):
    events = [message(topic, 9.0, start=5.0, duration=length) for topic, length in (("closure", 1.5), ("yawn", 4.0))]
    drive(tmp_path, [*events, message("forecast", 300.0, lapse_risk=0.4)])
    for table, column, value in (
        ("closures", "duration", "1.5"),
        ("yawns", "duration", "4.0"),
        ("forecasts", "lapse_risk", "0.4"),
    ):
        assert main(["export", table, "--state-dir", str(tmp_path)]) == 0
        assert [row[column] for row in csv.DictReader(capsys.readouterr().out.splitlines())] == [value]
