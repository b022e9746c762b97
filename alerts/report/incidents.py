"""Released names of `alerts.report.events`."""

from alerts.report.events import LOOKED_AWAY, LOW_LIDS, SHUT, Event, Spell, events_of, longest_closure, spells_of

__all__ = ["LOOKED_AWAY", "LOW_LIDS", "SHUT", "Incident", "Spell", "incidents_of", "longest_closure", "spells_of"]

Incident, incidents_of = Event, events_of
