"""The figures that open a drive's report, as the columns that `export drives` and `batch` share."""

from collections.abc import Sequence
from typing import NamedTuple

from alerts.report.drive import Drive
from alerts.report.events import SHUT, Event, longest_closure
from alerts.report.monitoring import stretches_of, unmonitored_s


class DriveFigures(NamedTuple):
    """These lie in the middle of both tables, so none is ever added here."""

    duration_s: float
    critical: int
    warnings: int
    closures: int
    longest_closure_s: float | None
    longest_closure_is: str | None
    unmonitored_s: float


def figures_of(drive: Drive, incidents: Sequence[Event]) -> DriveFigures:
    longest = longest_closure(incidents)
    return DriveFigures(
        duration_s=round(drive.duration_s, 1),
        critical=sum(each.level == "critical" for each in incidents),
        warnings=sum(each.level == "warning" for each in incidents),
        closures=sum(each.name == SHUT for each in incidents),
        longest_closure_s=round(longest.duration_s, 2) if longest else None,
        longest_closure_is=longest.known if longest else None,
        unmonitored_s=round(unmonitored_s(stretches_of(drive, incidents)), 1),
    )


class IncidentCounts(NamedTuple):
    """As the office counts them. `critical` and `warnings` above count each closure or look apart."""

    incidents: int
    critical_incidents: int


def counts_of(drive: Drive) -> IncidentCounts:
    levels = [each.worst.level for each in drive.incidents if each.is_counted]
    return IncidentCounts(len(levels), levels.count("critical"))
