"""Notifications as JSON, posted to an address."""

import asyncio
import base64
import contextlib
import email.utils
import time
from typing import Any
from urllib.parse import unquote, urlsplit

import aiohttp
from yarl import URL

from alerts.fleet import notifications
from alerts.fleet.notifications import Failure, Sender
from alerts.fleet.notifications import undelivered as undelivered
from alerts.fleet.store.database import Database
from alerts.fleet.store.schema import WEBHOOK


class Webhook(Sender):
    def __init__(self, database: Database, url: str) -> None:
        super().__init__(database, WEBHOOK)
        parts = urlsplit(url)
        # As it is written, since its query may be signed.
        self._url = URL(parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl(), encoded=True)
        self._headers = {"User-Agent": "lidwatch"}
        if parts.username is not None:
            secret = unquote(f"{parts.username}:{parts.password or ''}").encode()
            self._headers["Authorization"] = f"Basic {base64.b64encode(secret).decode()}"

    def _deliver(self, body: dict[str, Any]) -> Failure | None:
        try:
            return asyncio.run(self._post(body))
        except (aiohttp.ClientError, asyncio.TimeoutError, ValueError) as error:
            return Failure(getattr(getattr(error, "os_error", None), "strerror", None) or "it did not answer")

    async def _post(self, body: dict[str, Any]) -> Failure | None:
        headers = self._headers | {"Idempotency-Key": body["id"]}
        async with (
            aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(notifications.TIMEOUT_S), trust_env=True) as session,
            # A redirect would be followed without the message, and pass for a delivery.
            session.post(self._url, json=body, headers=headers, allow_redirects=False) as answer,
        ):
            if 200 <= answer.status < 300:
                return None
            return Failure(f"it answered {answer.status}", _seconds_in(answer.headers.get("Retry-After", "")))


def _seconds_in(retry_after: str) -> float:
    """It is a number of seconds, or a date."""
    with contextlib.suppress(ValueError, OverflowError):
        if retry_after.isdecimal():
            return float(retry_after)
        return max(email.utils.parsedate_to_datetime(retry_after).timestamp() - time.time(), 0.0)
    return 0.0
