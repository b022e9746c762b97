"""Notifications for people, by chat or e-mail, through Apprise."""

import logging
from typing import Any

import apprise

from alerts.fleet import notifications
from alerts.fleet.notifications import Failure, Sender
from alerts.fleet.store.database import Database

# Its lines may quote an address, and a failure is logged here anyway.
logging.getLogger("apprise").propagate = False


def service_at(url: str) -> apprise.Apprise | None:
    """None if Apprise does not know the address."""
    service = apprise.Apprise(asset=apprise.AppriseAsset(app_id="lidwatch", app_desc="lidwatch", image_url_mask=""))
    return service if service.add(url) and len(service) == 1 else None


class Chat(Sender):
    def __init__(self, database: Database, url: str) -> None:
        """Raises ValueError for an address that Apprise does not know."""
        if (service := service_at(url)) is None:
            raise ValueError("Apprise does not know this address")
        self._service = service
        super().__init__(database, f"{service[0].service_name} {database.digest_of(url)[:12]}")

    def _deliver(self, body: dict[str, Any]) -> Failure | None:
        result = self._service.notify(
            title=f"lidwatch: {body['text']}",
            body=f"{body['text']}\n{body['time']}",
            notify_type="warning" if body["event"] == "vehicle_fault" else "failure",
            body_format="text",
            timeout=notifications.TIMEOUT_S,
        )
        return None if result else Failure("it refused or did not answer; try its address with the apprise command")
