"""The store, with its incident files unpacked for the report."""

import logging

from alerts.report.excerpts import Excerpt
from daemon.errors import UserError
from daemon.store.reader import StoreReader

log = logging.getLogger(__name__)


class ReportStore(StoreReader):
    def excerpt(self, incident_id: int) -> Excerpt | None:
        # Imported here, so that the dashboard loads the pipeline only if it draws an incident.
        from daemon.incidents.drawing import excerpt_of
        from daemon.incidents.file import decode

        try:
            start, packed = self.incident_file(incident_id)
            return excerpt_of(decode(packed, f"Incident {incident_id}"), start)
        except UserError as error:
            log.warning("%s, so it is not drawn", str(error).partition(";")[0])
            return None
