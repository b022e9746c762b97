"""The fleet's web server. A tab asks each second for one page of rows, however large the fleet."""

import socket
import time
from collections.abc import Callable
from pathlib import Path

from aiohttp import web

from alerts._site import guarded_site
from alerts.dashboard.settings import DashboardSettings
from alerts.fleet.board import MAX_VEHICLES, PAGE_ROWS, Board
from alerts.fleet.standing import GROUPS
from alerts.report.page import templates
from alerts.report.words import KMH_IN


class FleetPage:
    def __init__(self, settings: DashboardSettings, board: Board, topic_prefix: str) -> None:
        self._board = board
        self._templates = templates("alerts.fleet")
        self._templates.globals.update(groups=GROUPS, page_rows=PAGE_ROWS, max_vehicles=MAX_VEHICLES)
        self._templates.globals.update(unit=settings.speed_unit, kmh_in=KMH_IN, topic_prefix=topic_prefix)
        static = Path(__file__).with_name("static")
        # A cab's own screen shows drivers their own data. Being at this machine gives no such right to everyone's.
        self._app = guarded_site(settings, self._templates, static, cab_needs_token=True, framed_by="none")
        self._app.add_routes([web.get("/", self._index), web.get("/rows", self._rows)])

    def serve(self, listener: socket.socket, ready: Callable[[], None]) -> None:
        """Until SIGINT or SIGTERM."""
        # No access log: it would hold the token.
        web.run_app(self._app, sock=listener, access_log=None, shutdown_timeout=0.2, print=lambda *_: ready())

    async def _index(self, request: web.Request) -> web.Response:
        return self._render("fleet.html", request)

    async def _rows(self, request: web.Request) -> web.Response:
        return self._render("rows.html", request)

    def _render(self, template: str, request: web.Request) -> web.Response:
        group, search, page = (request.query.get(name, "") for name in ("group", "search", "page"))
        now = time.monotonic()
        view = self._board.view(now, group, search, int(page) if page.isdecimal() and len(page) < 9 else 0)
        text = self._templates.get_template(template).render(view=view, now=now, chosen=group, search=search)
        return web.Response(body=text.encode(errors="replace"), content_type="text/html", charset="utf-8")
