"""The routes by which a page controls the monitor."""

import asyncio
from collections.abc import Awaitable, Callable

from aiohttp import web

from alerts._site import require_json
from alerts._site.own_screen import is_own_screen
from alerts.control_socket import ask
from alerts.controls import AddDriver, BeginCheck, ChooseDriver, Outcome, Request, SetUp, request_of
from alerts.dashboard.controls import outcome_words
from alerts.language import Language

_MOST_BYTES = 1024
_MOST_DRIVERS = 100


class ControlRoutes:
    """`has_token` says that each request has been asked for one. `names` gives the stored drivers, the latest first."""

    def __init__(
        self,
        address: Callable[[], str | None],
        names: Callable[[], Awaitable[list[str]]],
        has_token: bool,
        language: Language,
        set_up_closed: Callable[[], None] = lambda: None,
    ) -> None:
        self._set_up_closed = set_up_closed
        self._address, self._names, self._has_token, self._language = address, names, has_token, language
        self.routes = [web.post("/controls", self._control), web.get("/drivers", self._drivers)]

    def allows(self, request: web.Request) -> bool:
        """With no token, a proxy on this machine may let others watch, but not use the controls."""
        return self._has_token or is_own_screen(request)

    async def ask(self, request: Request) -> Outcome:
        return await asyncio.to_thread(ask, self._address(), request)

    async def _drivers(self, _: web.Request) -> web.Response:
        return web.json_response((await self._names())[:_MOST_DRIVERS])

    async def _control(self, request: web.Request) -> web.Response:
        require_json(request)
        fits = request.content_length is not None and request.content_length <= _MOST_BYTES
        wish = request_of(await request.read()) if fits else None
        # Only the guided check may mark an alarm as a test.
        if wish is None or isinstance(wish, BeginCheck):
            return self._answer("", "invalid")
        if wish == SetUp(on=False):
            self._set_up_closed()
        if not self.allows(request):
            return self._answer(wish.action, "forbidden")
        if isinstance(wish, AddDriver):
            # "ann" is not a second driver beside "Ann".
            names = await self._names()
            alike = [name for name in names if name.casefold() == wish.name.casefold()]
            wish = ChooseDriver(name=wish.name if wish.name in names or not alike else alike[0])
        return self._answer(wish.action, await self.ask(wish))

    def _answer(self, action: str, outcome: Outcome) -> web.Response:
        status = {"done": 200, "invalid": 400, "forbidden": 403, "absent": 503}.get(outcome, 409)
        words = outcome_words(action, outcome, self._language)
        return web.json_response({"outcome": outcome, "words": words}, status=status)
