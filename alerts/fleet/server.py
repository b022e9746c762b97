"""The fleet's web server. A tab asks each second for one page of rows, however large the fleet."""

import asyncio
import socket
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from aiohttp import web

from alerts._site import guarded_site, html, site_templates
from alerts._site.access import Access
from alerts.dashboard.settings import DashboardSettings
from alerts.fleet.board import MAX_VEHICLES, PAGE_ROWS, Board
from alerts.fleet.health import Health
from alerts.fleet.pages import Pages, when
from alerts.fleet.standing import GROUPS
from alerts.fleet.store.database import Database
from alerts.report.words import KMH_IN


class FleetPage:
    """With no `database` it shows only this moment."""

    def __init__(
        self,
        settings: DashboardSettings,
        board: Board,
        topic_prefix: str,
        database: Database | None = None,
        health: Health | None = None,
        public_name: str | None = None,
    ) -> None:
        self._board = board
        self._templates = site_templates("alerts.fleet", in_a_cab=False)
        self._templates.globals.update(groups=GROUPS, page_rows=PAGE_ROWS, max_vehicles=MAX_VEHICLES)
        self._templates.globals.update(unit=settings.speed_unit, kmh_in=KMH_IN, topic_prefix=topic_prefix)
        self._templates.globals.update(remembers=database is not None, drivers=[])
        self._templates.filters["when"] = when
        static = Path(__file__).with_name("static")
        # A cab's own screen shows drivers their own data. Being at this machine gives no such right to everyone's.
        sign_in_page = self._templates.get_template("sign_in.html")
        access = Access(settings.host, settings.token, sign_in_page, cab_needs_token=True, public_name=public_name)
        self._app = guarded_site(access, self._templates, static, framed_by="none")
        self._app.add_routes([web.get("/", self._index), web.get("/rows", self._rows)])
        self._pages = database and Pages(database, board, health or Health(), self._templates)
        if self._pages:
            self._app.add_routes(self._pages.routes)
            self._app.middlewares.append(self._pages.say_what_fails)

    def serve(self, listener: socket.socket, ready: Callable[[], None]) -> None:
        """Until SIGINT or SIGTERM."""
        # No access log: it would hold the token.
        web.run_app(self._app, sock=listener, access_log=None, shutdown_timeout=0.2, print=lambda *_: ready())

    async def _index(self, request: web.Request) -> web.Response:
        return await self._render("fleet.html", request, top=self._pages and await asyncio.to_thread(self._pages.top))

    async def _rows(self, request: web.Request) -> web.Response:
        return await self._render("rows.html", request)

    async def _render(self, template: str, request: web.Request, **more: Any) -> web.Response:
        group, search, page = (request.query.get(name, "") for name in ("group", "search", "page"))
        more["drivers"] = await asyncio.to_thread(self._pages.drivers_like, search) if self._pages and search else []
        now = time.monotonic()
        view = self._board.view(now, group, search, int(page) if page.isdecimal() and len(page) < 9 else 0)
        return html(
            self._templates.get_template(template).render(view=view, now=now, chosen=group, search=search, **more)
        )
