"""The pages that read the database: who needs a call, incidents, each vehicle and driver, and their lists as CSV."""

import asyncio
import contextlib
import math
import time
from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any, Literal, TypeVar

from aiohttp import web
from aiohttp.typedefs import Handler
from jinja2 import Environment
from pydantic import BaseModel, Field, ValidationError

from alerts._site import html, require_json
from alerts.fleet import lists, summary
from alerts.fleet.board import Board
from alerts.fleet.health import Health
from alerts.fleet.notifications import undelivered
from alerts.fleet.records import Count, local_time, storable
from alerts.fleet.store import calls, history, streams
from alerts.fleet.store.database import Database, StoreError
from alerts.fleet.store.history import Subject
from alerts.fleet.store.summary import driver_names
from alerts.fleet.trend_chart import trend_chart
from alerts.report.cells import csv_lines

_CALLS_ON_TOP, _CALLS_ON_THEIR_PAGE = 5, 200
# A search asks each second.
_NAMES_KEPT_S = 5.0
_MOST_FOUND = 20

Body = TypeVar("Body", bound=BaseModel)


class _Acknowledgement(BaseModel):
    incidents: list[Count] = Field(min_length=1, max_length=calls.MOST_LISTED)
    note: str = Field(max_length=calls.MOST_NOTE_CHARS, pattern=r"^[^\x00]*[^\x00\s][^\x00]*$")
    versions: dict[int, Count] = {}
    verdict: Literal["real", "false", "unsure"] | None = None


class _WriteOff(BaseModel):
    vehicle: str | None


def when(at: float) -> str:
    moment = local_time(at)
    return f"{moment:%a} {moment.day} {moment:%b %Y, %H:%M}".replace(f" {datetime.now().year},", ",")


class Pages:
    def __init__(self, database: Database, board: Board, health: Health, templates: Environment) -> None:
        self._database, self._board, self._health, self._templates = database, board, health, templates
        templates.globals.update(trend_chart=trend_chart, trend_days=history.TREND_DAYS)
        templates.globals.update(incident_rows=history.PAGE_ROWS, most_counted=calls.MOST_COUNTED)
        templates.globals.update(most_note_chars=calls.MOST_NOTE_CHARS, level_of=lists.level_of)
        self._names: tuple[float, list[str]] = (-math.inf, [])
        self.routes = [
            web.get("/top", self._top),
            web.get("/calls", self._calls),
            web.get("/incidents", self._incidents),
            web.get("/summary", self._summary),
            web.get("/vehicle", self._subject),
            web.get("/driver", self._subject),
            web.get("/{list:calls|incidents|alerts|intervals|trend|vehicles|summary}.csv", self._csv),
            web.post("/acknowledge", self._acknowledge),
            web.post("/write-off", self._write_off),
        ]

    @web.middleware
    async def say_what_fails(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            return await handler(request)
        except StoreError as error:
            raise web.HTTPServiceUnavailable(text=f"The fleet's records are out of reach: {error}.") from None

    def top(self, most_calls: int = _CALLS_ON_TOP) -> dict[str, Any]:
        """What stands above the vehicles. It may wait for the database, and reports database errors as problems."""
        problems, now = self._health.problems, time.time()
        try:
            with self._database.reading() as db:
                waiting, count = calls.open_calls(db, now)
                lacking, failing = streams.lacking(db, now), undelivered(db, now)
        except StoreError as error:
            return {"problems": [*problems, f"Nobody can tell who needs a call: {error}"], "calls": None, "lacking": {}}
        problems += filter(None, (self._database.loss, failing))
        # A fresh alarm is never left off for lack of room.
        shown = max(most_calls, min(sum(each.is_fresh(now) for each in waiting), _CALLS_ON_THEIR_PAGE))
        return {"problems": problems, "calls": waiting[:shown], "open": count, "lacking": lacking}

    def drivers_like(self, search: str) -> list[str]:
        """Stored drivers, whether or not they are driving. It may wait for the database."""
        if time.monotonic() - self._names[0] >= _NAMES_KEPT_S:
            # The page's top tells of a database that is away.
            with contextlib.suppress(StoreError), self._database.reading() as db:
                self._names = time.monotonic(), driver_names(db)
        return [name for name in self._names[1] if search.strip().casefold() in name.casefold()][:_MOST_FOUND]

    async def _render(self, template: str, read: Callable[[], dict[str, Any]]) -> web.Response:
        return html(await asyncio.to_thread(lambda: self._templates.get_template(template).render(read())))

    async def _top(self, request: web.Request) -> web.Response:
        most = _CALLS_ON_THEIR_PAGE if "all" in request.query else _CALLS_ON_TOP
        return await self._render("top.html", lambda: {"top": self.top(most)})

    async def _calls(self, _: web.Request) -> web.Response:
        return await self._render("calls.html", lambda: {"top": self.top(_CALLS_ON_THEIR_PAGE)})

    async def _summary(self, request: web.Request) -> web.Response:
        facts = partial(summary.page_facts, self._database, request.query, self._board.expected)
        return await self._render("summary.html", facts)

    async def _incidents(self, request: web.Request) -> web.Response:
        def read() -> dict[str, Any]:
            with self._database.reading() as db:
                return {"incidents": history.incidents_before(db, None, _row_in(request))}

        return await self._render("incidents.html", read)

    async def _subject(self, request: web.Request) -> web.Response:
        column = "driver" if request.path == "/driver" else "vehicle"
        if (subject := _subject_in(request)) is None or subject.column != column:
            raise web.HTTPBadRequest(text=f"Name the {column}, as in {request.path}?{column}=NAME.")

        def read() -> dict[str, Any]:
            with self._database.reading() as db:
                days, whole = history.trend(db, subject, now := time.time())
                return {
                    "subject": subject,
                    "incidents": history.incidents_before(db, subject, _row_in(request)),
                    "days": days,
                    "whole": whole,
                    "today": datetime.fromtimestamp(now).date(),
                    "vehicle": self._board.find(subject.name) if column == "vehicle" else None,
                    "lacking": streams.lacking(db, now).get(subject.name) if column == "vehicle" else None,
                }

        return await self._render("subject.html", read)

    async def _csv(self, request: web.Request) -> web.StreamResponse:
        name = request.match_info["list"]
        table = await asyncio.to_thread(self._list, name, request)

        def next_lines() -> bytes | None:
            rows = next(table.parts, None)
            return None if rows is None else csv_lines(rows).encode(errors="replace")

        lines = await asyncio.to_thread(next_lines)
        headers = {
            "Content-Type": "text/csv; charset=utf-8",
            "Content-Disposition": f'attachment; filename="{name}.csv"',
        }
        response = web.StreamResponse(headers=headers)
        await response.prepare(request)
        try:
            # Without the mark, Excel takes UTF-8 for the local encoding.
            await response.write(f"{','.join(table.columns)}\n".encode("utf-8-sig"))
            while lines is not None:
                await response.write(lines)
                lines = await asyncio.to_thread(next_lines)
        except (StoreError, ConnectionError):
            # A download that fails shows as failed. One that merely ended would pass for whole.
            if request.transport:
                request.transport.abort()
        return response

    def _list(self, name: str, request: web.Request) -> lists.List:
        database, subject, query = self._database, _subject_in(request), request.query
        if name == "summary":
            return summary.as_list(database, query, self._board.expected)
        if name == "vehicles":
            if trouble := self._board.view(time.monotonic()).trouble:
                raise web.HTTPServiceUnavailable(text=f"The vehicles' states are not current. {trouble}.")
            with database.reading() as db:
                lacking = streams.lacking(db, time.time())
            return lists.vehicles(
                self._board.all(time.monotonic(), query.get("group", ""), query.get("search", "")), lacking
            )
        if name in ("calls", "incidents"):
            return lists.incidents(database, subject, only_open=name == "calls")
        if name == "trend" and subject:
            return lists.trend(database, subject, time.time())
        if name == "trend" or (subject and subject.column == "driver"):
            raise web.HTTPBadRequest(
                text="A trend needs ?vehicle= or ?driver=. Alerts and intervals take only ?vehicle=."
            )
        return (lists.alerts if name == "alerts" else lists.intervals)(database, subject and subject.name)

    async def _acknowledge(self, request: web.Request) -> web.Response:
        body = await _body_in(request, _Acknowledgement, f"Write a note of 1 to {calls.MOST_NOTE_CHARS} characters.")
        seen = {row: body.versions.get(row) for row in body.incidents}
        done = await asyncio.to_thread(
            calls.acknowledge, self._database, seen, body.note.strip(), time.time(), body.verdict
        )
        if done.got_worse:
            raise web.HTTPConflict(text="This got worse while you wrote. Your note is stored, and the call stays open.")
        if not done.closed:
            raise web.HTTPConflict(text="Someone else has just acknowledged this, so your note is not stored.")
        return web.Response(status=204)

    async def _write_off(self, request: web.Request) -> web.Response:
        vehicle = (await _body_in(request, _WriteOff, "Name a vehicle, or null for all.")).vehicle
        await asyncio.to_thread(streams.write_off, self._database, vehicle and storable(vehicle), time.time())
        return web.Response(status=204)


def _subject_in(request: web.Request) -> Subject | None:
    if "vehicle" in request.query:
        return Subject("vehicle", storable(request.query["vehicle"]))
    return Subject("driver", storable(request.query["driver"])) if "driver" in request.query else None


def _row_in(request: web.Request) -> int | None:
    before = request.query.get("before", "")
    return int(before) if before.isascii() and before.isdecimal() and len(before) < 16 else None


async def _body_in(request: web.Request, kind: type[Body], complaint: str) -> Body:
    require_json(request)
    try:
        return kind.model_validate_json(await request.read())
    except ValidationError:
        raise web.HTTPBadRequest(text=complaint) from None
