"""The web server. A tab asks for the present state and gets it once, so nothing queues up for a tab that stalls."""

import asyncio
import contextlib
import dataclasses
import signal
import socket
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from aiohttp import web
from pydantic import ValidationError

from alerts._site import guarded_site, html
from alerts._site.access import Access
from alerts.bus import Subscriber
from alerts.buzzer.bell import Answer
from alerts.controls import BeginCheck
from alerts.dashboard.check import Check
from alerts.dashboard.control_routes import ControlRoutes
from alerts.dashboard.controls import SLEEPINESS, controls_view, outcome_words
from alerts.dashboard.history import History
from alerts.dashboard.live import TRACE_S, Live
from alerts.dashboard.records import Aim, live_status
from alerts.dashboard.settings import DashboardSettings
from alerts.dashboard.setup import buzzer_words, setup_view
from alerts.dashboard.view import DEMO_OVER, HELD, OFFLINE, translated, view_of
from alerts.dashboard.wording import templates_in
from alerts.language import ENGLISH, Language
from alerts.messages import Message
from alerts.phrases import with_phrases
from alerts.report import charts
from alerts.report.drive import Drive
from alerts.report.drive_store import DriveStore, StoredDrive
from alerts.report.events import events_of
from alerts.report.monitoring import stretches_of, unmonitored_s
from alerts.report.page import render_stored
from alerts.report.records import Status

# With no change an answer still goes out this often, so that the page can tell a quiet server from a dead one.
_ANSWER_S = 1.0
_ANSWER_WITH_TRACE_S = 0.2
_DETAILS_KEEP_S = 5.0
_IDLE_CONNECTION_S = 15.0
_BATCH = 100
_REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'self'"


class Dashboard:
    def __init__(
        self,
        settings: DashboardSettings,
        history: History,
        problem: str | None = None,
        language: Language = ENGLISH,
        ring: Callable[[], Answer] = lambda: "absent",
        second_token: str | None = None,
        ring_failure: Callable[[], Answer] = lambda: "absent",
    ) -> None:
        """`problem` is a mistake in the dashboard's own config, to show beside the monitor's problems.

        `ring` and `ring_failure` ask the buzzer for a sound, and may wait for its answer. `second_token` opens it too.
        """
        self._language, self._theme, self._ring = language, settings.theme, ring
        self._ring_failure, self._ask_sleepiness = ring_failure, settings.ask_sleepiness
        self._check, self._check_step, self._may_mark_check = Check(), "idle", False
        self._ringing: asyncio.Task[Answer] | None = None
        self._unit, self._history = settings.speed_unit, history
        self._live = Live(problem)
        self._news = asyncio.Event()
        # Work on the store is done by one thread at a time, and never holds up the driver's view.
        self._store_turn = asyncio.Lock()
        self._details = ("", b"")
        self._templates = templates_in(language)
        has_token = bool(settings.token or second_token)
        self._control_routes = ControlRoutes(self._address, self._names, has_token, language, self._cancel_check)
        static = Path(__file__).with_name("static")
        sign_in_page = self._templates.get_template("sign_in.html")
        access = Access(settings.host, settings.token, sign_in_page, settings.cab_needs_token, second_token)
        self._app = guarded_site(access, self._templates, static, framed_by="self")
        self._app.add_routes(
            [
                web.get("/", self._index),
                web.get("/live", self._now),
                web.get("/details", self._details_now),
                web.post("/check", self._start_check),
                web.post("/sound-test", self._test_sound),
                web.get(r"/drives/{id:[0-9]{1,18}}", self._report),
                *self._control_routes.routes,
            ]
        )

    async def serve(
        self,
        listener: socket.socket,
        subscriber: Subscriber,
        ready: Callable[[], None],
        alive: Callable[[], None],
        also: Sequence[socket.socket] = (),
    ) -> None:
        """Until SIGINT or SIGTERM. `also` holds further listeners."""
        stop = asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
        # No access log: it would hold the token.
        runner = web.AppRunner(self._app, access_log=None, keepalive_timeout=_IDLE_CONNECTION_S, shutdown_timeout=0.2)
        await runner.setup()
        try:
            for each in (listener, *also):
                await web.SockSite(runner, each).start()
            ready()
            while not stop.is_set():
                before = self._live.statuses
                for message in await asyncio.to_thread(_receive, subscriber):
                    self._hear(message, time.monotonic())
                if self._live.statuses != before:
                    self._news.set()
                    self._news = asyncio.Event()
                await self._follow_check()
                alive()
        finally:
            await runner.cleanup()

    def _hear(self, message: Message, now: float) -> None:
        before = self._live.statuses
        self._live.hear(message, now)
        if self._live.statuses != before:
            self._check.hear_status(message, now)
        elif message["topic"] == "aim":
            with contextlib.suppress(ValidationError):
                if self._check.hear_aim(Aim.model_validate(with_phrases(message)), now):
                    self._ringing = asyncio.create_task(asyncio.to_thread(self._ring))

    async def _follow_check(self) -> None:
        before, self._check_step = self._check_step, self._check.progress(time.monotonic()).step
        if (before, self._check_step) == ("look", "shut") and self._may_mark_check:
            await self._control_routes.ask(BeginCheck())
        elif self._check_step == "failed" and before in ("look", "shut", "wake"):
            self._ringing = asyncio.create_task(asyncio.to_thread(self._ring_failure))

    def _cancel_check(self) -> None:
        self._check.cancel(time.monotonic())

    def _address(self) -> str | None:
        status = self._live.status(time.monotonic())
        return live_status(status).controls.address if status else None

    async def _names(self) -> list[str]:
        async with self._store_turn:
            return await asyncio.to_thread(self._history.names)

    async def _index(self, _: web.Request) -> web.Response:
        # The page must have these words before the server is lost.
        lost = translated(dataclasses.replace(OFFLINE, text="No connection. Trying again"), self._language)
        page = self._templates.get_template("index.html").render(
            theme=self._theme,
            lost=dataclasses.asdict(lost),
            held=dataclasses.asdict(translated(HELD, self._language)),
            over=dataclasses.asdict(translated(DEMO_OVER, self._language)),
            unanswered=outcome_words("", "absent", self._language),
            ask_sleepiness=self._ask_sleepiness,
            sleepiness=SLEEPINESS,
        )
        return html(page)

    async def _start_check(self, request: web.Request) -> web.Response:
        self._may_mark_check = self._control_routes.allows(request)
        self._check.start(time.monotonic())
        return web.Response(status=204)

    async def _test_sound(self, _: web.Request) -> web.Response:
        return web.Response(text=buzzer_words(await asyncio.to_thread(self._ring), self._language))

    async def _now(self, request: web.Request) -> web.Response:
        """The state, as soon as it differs from the one that the tab has `seen`."""
        live, with_trace, with_setup = self._live, "trace" in request.query, "setup" in request.query
        if request.query.get("seen") == self._version(time.monotonic()):
            wait_s = min(
                _ANSWER_WITH_TRACE_S if with_trace or with_setup else _ANSWER_S, live.silent_in_s(time.monotonic())
            )
            with contextlib.suppress(asyncio.TimeoutError):
                await asyncio.wait_for(self._news.wait(), wait_s)
        now = time.monotonic()
        status = live.status(now)
        view = view_of(status, self._unit, self._language) if status else translated(OFFLINE, self._language)
        buzzer = self._ringing.result() if self._ringing and self._ringing.done() else None
        return web.json_response(
            {
                "version": self._version(now),
                "view": dataclasses.asdict(view),
                "alarm": live.alarm(now),
                "chimes": live.chimes,
                "chime": {"beeps_s": live.chime.beeps_s, "off_s": live.chime.off_s, "volume": live.chime_volume},
                "controls": self._controls(status),
                "setup": setup_view(self._check, buzzer, self._language, now) if with_setup else None,
                "details": self._details_version(now),
                "trace": self._trace(status) if with_trace else None,
            }
        )

    def _controls(self, status: Status | None) -> dict[str, object]:
        """While the monitor is offline they show what it last said, and nothing can be changed."""
        last = self._live.last_status
        shown = controls_view(live_status(last) if last else None, self._ask_sleepiness, self._language)
        shown["driver"] = (last.driver or "") if last else None
        return shown if status else shown | {"work": False, "offers": []}

    def _version(self, now: float) -> str:
        return str(self._live.statuses) if self._live.status(now) else "offline"

    def _details_version(self, now: float) -> str:
        return f"{self._live.event_changes} {bool(self._live.status(now))} {now // _DETAILS_KEEP_S}"

    def _trace(self, status: Status | None) -> str:
        eyes = self._live.eyes()
        end = max(eyes.t[-1] if eyes else 0, TRACE_S)
        chart = charts.eye_ratio(eyes, end - TRACE_S, end) if status else None
        return self._templates.get_template("trace.html").render(chart=chart)

    async def _details_now(self, _: web.Request) -> web.Response:
        async with self._store_turn:
            live, now = self._live, time.monotonic()
            if self._details[0] != (version := self._details_version(now)):
                facts = live.last_status, bool(live.status(now)), list(live.events), live.missed_at, now
                self._details = version, await asyncio.to_thread(self._render_details, *facts)
        return html(self._details[1])

    def _render_details(
        self, status: Status | None, online: bool, heard: list[Message], missed_at: float, now: float
    ) -> bytes:
        history = self._history
        history.refresh(status, missed_at, now)
        drive = Drive.of(history.merged(status, heard), status.t if status else 0.0)
        page = self._templates.get_template("details.html").render(
            drive=drive, status=live_status(status) if status and online else None, history=history, unit=self._unit
        )
        return page.encode(errors="replace")

    async def _report(self, request: web.Request) -> web.Response:
        async with self._store_turn:
            facts = int(request.match_info["id"]), self._live.last_status, "day" not in request.query
            in_english = self._language.code == "en" or "english" in request.query
            page = await asyncio.to_thread(self._render_report, *facts, in_english)
        return html(page, {"Content-Security-Policy": _REPORT_POLICY})

    def _render_report(self, drive_id: int, status: Status | None, dark: bool, in_english: bool) -> bytes:
        try:
            store = self._history.open_shelf()
            for stored in store.drives():
                if stored.id == drive_id:
                    simulated = bool(status and status.simulated and status.drive == drive_id)
                    if in_english:
                        return render_stored(store, stored, self._unit, simulated=simulated, dark=dark)
                    return self._render_translated(store, stored, simulated, dark)
        except self._history.trouble as error:
            raise web.HTTPNotFound(text=str(error)) from None
        raise web.HTTPNotFound(text=f"Drive {drive_id} is not stored.")

    def _render_translated(self, store: DriveStore, stored: StoredDrive, simulated: bool, dark: bool) -> bytes:
        drive = Drive.of(store.messages(stored.id), stored.duration_s)
        unseen_s = unmonitored_s(stretches_of(drive, events_of(drive)))
        page = self._templates.get_template("drive.html").render(
            drive=drive, stored=stored, unmonitored_s=unseen_s, unit=self._unit, simulated=simulated, dark=dark
        )
        return page.encode(errors="replace")


def _receive(subscriber: Subscriber) -> list[Message]:
    messages: list[Message] = []
    while len(messages) < _BATCH and (message := subscriber.receive(0 if messages else 0.25)):
        messages.append(message)
    return messages
