"""The worker process. It keeps nothing: the ensembles come as bytes with each request, and go back."""

import contextlib
import ctypes
import os
import pickle
import signal
import socket
import sys
from collections.abc import Sequence
from typing import Final, Literal

from forecast.ensemble import Ensemble
from forecast.projection import AHEAD
from forecast.settings import ForecastSettings
from forecast.verdict import Fused

BREAK: Final = "break"
# An interval's blink number and the lapses that it predicts, either of which may be missing; or a break.
Event = tuple[int | None, float | None] | Literal["break"]

_PR_SET_PDEATHSIG = 1


class Ensembles:
    """The same predictors and fusion, once for each series."""

    def __init__(self, settings: ForecastSettings) -> None:
        self._blink_number = Ensemble(settings.predictors, most=settings.interval_samples)
        self._lapses = Ensemble(settings.general_predictors)

    def feed(self, events: Sequence[Event]) -> Fused:
        """The forecasts after the last event."""
        fused = Fused()
        for number, event in enumerate(events, 1):
            if event == BREAK:
                self._blink_number.add_break()
                self._lapses.add_break()
                fused = Fused()
            else:
                steps = AHEAD if number == len(events) else 1
                fused = Fused(self._blink_number.add(event[0], steps), self._lapses.add(event[1], steps=1))
        return fused


def serve() -> None:
    """Answer requests on the socket that is standard input, until the monitor closes it."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if sys.platform == "linux":
        # A closed socket ends an idle worker. This also ends a stuck one when the monitor is killed.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL, 0, 0, 0)
    with socket.socket(fileno=os.dup(0)) as link, contextlib.suppress(EOFError, ConnectionError):
        requests = link.makefile("rb")
        while True:
            settings, state, events = pickle.load(requests)
            ensembles = pickle.loads(state) if state else Ensembles(settings)
            fused = ensembles.feed(events)
            link.sendall(pickle.dumps((pickle.dumps(ensembles), fused)))
