"""Names that have moved still work where they were released, and what several packages define is the same."""

import importlib

import pytest

from alerts.evidence import Evidence
from alerts.timing import BLINK_S
from daemon.pipeline.conditions import Conditions
from forecast.intervals import LONG_CLOSURE_S
from vision.driver.reading import LONGEST_BLINK_S, DriverState

MOVED = {
    "alerts.buzzer.seat": "Seat",
    "alerts.dashboard.access": "Access is_loopback",
    "alerts.dashboard.own_screen": "is_own_screen",
    "alerts.dashboard.steering": "Steering",
    "alerts.fleet.board": "Alarmed Vehicle",
    "alerts.fleet.standing": "priority_of",
    "alerts.fleet.webhook": "undelivered",
    "alerts.report.drive": "BLIND Drive Episode Outcome Score",
    "alerts.report.excerpts": "ExcerptShelf",
    "alerts.report.incidents": "Incident Spell SHUT incidents_of longest_closure spells_of",
    "alerts.report.shelf": "Shelf StoredDrive",
    "daemon.pipeline.keeper": "Finding Keeper Kept Second",
    "forecast.lapses.model": "share_of_toll",
}


@pytest.mark.parametrize("module", MOVED)
def test_a_moved_name_is_still_there(module):
    assert [name for name in MOVED[module].split() if not hasattr(importlib.import_module(module), name)] == []


def test_the_packages_agree_on_the_longest_blink():
    assert BLINK_S == LONG_CLOSURE_S == LONGEST_BLINK_S


def test_each_field_of_the_evidence_has_one_source():
    sources = [*DriverState._fields, *Conditions._fields, "plainly_open", "required"]
    assert [name for name in Evidence._fields if sources.count(name) != 1] == []
