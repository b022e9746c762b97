"""The summary of a simulated fortnight of twelve vans, beside what each van exports itself."""

import random
from collections import Counter
from datetime import date, datetime, timedelta

import pytest

from alerts.fleet import summary
from alerts.fleet.records import read_sent
from alerts.fleet.store.recording import store
from alerts.messages import to_json
from alerts.mqtt.outbox import Outbox
from daemon.store import tables
from daemon.store.reader import StoreReader
from tests.alerts.fleet.simulated import iso
from tests.alerts.fleet.stored import new_board
from tests.alerts.report.story import episode, seen
from tests.daemon.store.drives import drive, message

FIRST = date(2030, 3, 4)
WHOLE = {"from": str(FIRST), "to": str(FIRST + timedelta(13))}
LAPSES = [
    lambda t: episode(t, t + 2, "microsleep", "warning"),
    lambda t: [*episode(t, t + 5, "microsleep", "warning"), *episode(t + 2, t + 5), *episode(t + 9, t + 12)],
    lambda t: [*episode(t, t + 25, "distraction", "warning"), *episode(t + 26, t + 30)],
    lambda t: [*episode(t, t + 4), message("feedback", t + 20, kind="sleep", since=t, wrong=True)],
    lambda t: episode(t, t + 50, "drowsy", "warning"),
    lambda t: episode(t, t + 50, "drowsy", "notice"),
    lambda t: episode(t, t + 50, "eyes_not_visible", "warning"),
]


def a_drive(chance, began):
    said = [seen(300 * n, coverage=0.5, moving_s=chance.choice([0, 200, 300])) for n in range(1, 5)]
    said += [each for t in chance.sample(range(60, 1100, 100), 2) for each in chance.choice(LAPSES)(t)]
    return [each | {"time": iso(began + each["t"])} for each in sorted(said, key=lambda each: each["t"])]


def forwarded(name, folder):
    outbox = Outbox(lambda: StoreReader(folder), LookupError, folder / "cursor.json")
    while batch := outbox.next_batch():
        yield from (read_sent(name, each["topic"], to_json(each).encode()) for each in batch)
        outbox.batch_delivered()


@pytest.fixture(scope="module")
def vans(tmp_path_factory):
    """What they forward, and the rows of their `export drives`."""
    chance, sent, exported = random.Random(1), [], []
    for number in range(12):
        folder = tmp_path_factory.mktemp("van")
        for day in range(number % 2, 14, 2):
            began = datetime.combine(FIRST + timedelta(day), datetime.min.time()) + timedelta(hours=6 + number)
            drive(folder, a_drive(chance, began.timestamp()), chance.choice(["Ann", "Bo", "Łukasz", None]))
        sent += forwarded(f"van-{number}", folder)
        table = tables.drives(reader := StoreReader(folder), reader.drives())
        for row in (dict(zip(table.columns, row, strict=True)) for row in table.rows):
            day = datetime.fromisoformat(row["started"]).astimezone().date()
            exported.append(row | {"vehicle": f"van-{number}", "driver": row["driver"] or "", "day": str(day)})
    return sent, exported


def test_it_agrees_with_the_vans_exports_in_whatever_order_the_messages_came(database, vans):
    sent, exported = vans
    sent = random.Random(2).sample(sent + sent[::7], len(sent + sent[::7]))
    for at in range(0, len(sent), 300):
        store(database, sent[at : at + 300], 2e9)
        summary.as_list(database, WHOLE, ())
    for by in ("driver", "vehicle"):
        for days in (WHOLE, {"from": "2030-03-06", "to": "2030-03-09"}):
            theirs = {name: Counter() for name in ("incidents", "critical_incidents", "driving_s")}
            for row in (each for each in exported if days["from"] <= each["day"] <= days["to"]):
                for name, sums in theirs.items():
                    sums[row[by]] += row[name]
            table = summary.as_list(database, days | {"by": by}, ())
            ours = {row[0]: dict(zip(table.columns, row, strict=True)) for part in table.parts for row in part}
            assert ours.keys() == theirs["incidents"].keys()
            for name, row in ours.items():
                assert row["incidents"] == theirs["incidents"][name]
                assert row["critical_incidents"] == theirs["critical_incidents"][name]
                assert row["driving_h"] == pytest.approx(theirs["driving_s"][name] / 3600, abs=0.001)
    facts = summary.page_facts(database, WHOLE, new_board(vehicles=["spare"]).expected)
    assert facts["fleet"].incidents == sum(row["incidents"] for row in exported) > 100
    assert (facts["tables"]["vehicle"][-1].name, facts["hour_charts"][0].svg.count("<rect")) == ("spare", 12)
