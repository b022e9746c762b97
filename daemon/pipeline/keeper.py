"""Released names of `daemon.pipeline.incident_buffer`."""

from daemon.pipeline.incident_buffer import BufferedIncident, Estimate, IncidentBuffer
from daemon.pipeline.incident_buffer import Second as Second

Finding = Estimate
Keeper = IncidentBuffer
Kept = BufferedIncident
