"""How a drive went, in one sentence. It tells what was seen, and never that the driver was fit."""

from collections.abc import Sequence
from typing import NamedTuple

from alerts.messages import LEVELS
from alerts.report.drive import Drive
from alerts.report.events import LOOKED_AWAY, LOW_LIDS, SHUT, Event, longest_closure
from alerts.report.monitoring import BLINDNESS, stretches_of, unmonitored_s
from alerts.report.words import cut_short, kind_name, length, times

_NOTABLY_UNSEEN, _MOSTLY_UNSEEN = 0.1, 0.5
_MOST_FLAWS = 4
_TIREDNESS = {kind_name(kind) for kind in ("drowsy", "fatigue_forecast")}


class Verdict(NamedTuple):
    """`tone` is a style in charts.css. `is_informed` is whether enough was seen for no news to mean anything."""

    headline: str
    tone: str
    caveats: list[str]
    is_informed: bool


def verdict_on(drive: Drive, incidents: Sequence[Event]) -> Verdict:
    unseen = unmonitored_s(stretches_of(drive, incidents)) / drive.duration_s if drive.duration_s else 1.0
    is_informed = unseen < _MOSTLY_UNSEEN and drive.unmeasured_s < _MOSTLY_UNSEEN * drive.duration_s
    caveats = []
    if drive.stated_s and drive.is_cut_short:
        caveats.append(cut_short("The file", drive.duration_s, drive.stated_s))
    caveats += drive.flaws[:_MOST_FLAWS]
    if untold := len(drive.flaws[_MOST_FLAWS:]):
        caveats.append(f"The files have {untold} more such {'flaw' if untold == 1 else 'flaws'}.")
    if unseen >= _NOTABLY_UNSEEN and drive.duration_s:
        caveats.append(f"The driver was not monitored for {unseen:.0%} of the time.")
        if drive.not_moving_s >= 1:
            caveats.append(f"The vehicle stood or crawled for {length(drive.not_moving_s)}.")
    if wrong := sum(each.wrong for each in incidents):
        caveats.append(f"The driver called {wrong} of the alerts wrong.")
    findings = _findings(incidents)
    if findings:
        findings.sort(key=lambda finding: -finding[0])
        first, *rest = (words for _, words in findings)
        headline = f"{first[0].upper()}{first[1:]}."
        caveats[:0] = [f"Also, {'; '.join(rest)}."] if rest else []
        return Verdict(headline, LEVELS[max(findings[0][0], 0)], caveats, is_informed)
    if not is_informed:
        return Verdict("Too little is known of this drive to say how it went.", "unseen", caveats, False)
    headline = "No long closure, drowsiness or distraction was seen."
    return Verdict(headline, "unseen" if caveats else "seen", caveats, True)


def _findings(incidents: Sequence[Event]) -> list[tuple[int, str]]:
    """Each with its gravity. Among equals, the earlier one here leads."""
    by_name: dict[str, list[Event]] = {name: [] for name in (SHUT, LOW_LIDS, LOOKED_AWAY, "tired")}
    for incident in incidents:
        if incident.name not in BLINDNESS:
            by_name.setdefault("tired" if incident.name in _TIREDNESS else incident.name, []).append(incident)
    return [(max(each.gravity for each in some), _words(name, some)) for name, some in by_name.items() if some]


def _words(name: str, incidents: list[Event]) -> str:
    often = times(len(incidents))
    if longest := longest_closure(incidents):
        if len(incidents) == 1:
            return f"the driver's eyes stayed shut once, for {longest.lasted}"
        return f"the driver's eyes stayed shut {often}, the longest for {longest.lasted}"
    return {
        LOW_LIDS: f"the driver's lids stayed low, as in sleep, {often}",
        LOOKED_AWAY: f"the driver looked away from the road for too long {often}",
        "tired": "the driver showed signs of tiredness",
        kind_name("headway_low"): f"the vehicle followed too closely {often}",
        kind_name("headway_decline"): "the driver's usual gap to the vehicle ahead is shrinking",
        kind_name("break_due"): "a break fell due",
    }.get(name, f"the alert “{name}” was raised {often}")
