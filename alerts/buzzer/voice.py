"""The words in a tone's gaps. Threads render them, so the tone never waits for that. A tone would mask them."""

import contextlib
import itertools
import logging
import os
import queue
import threading
from collections.abc import Callable

import numpy as np

from alerts.buzzer.own_voice import OwnVoice
from alerts.buzzer.sounds import Words
from alerts.buzzer.speech import Samples as Samples
from alerts.buzzer.speech import SpeechError as SpeechError
from alerts.buzzer.speech import render as render
from alerts.language import Language, spoken_texts

log = logging.getLogger(__name__)

_MOST_CHARS = 200
_MOST_KEPT = 64
# Later than this, words would no longer be taken to explain their tone.
_TOO_LATE_S = 6.0
_NOW, _AHEAD, _STOP = 0, 1, -1


class _Renderer:
    """A thread that takes the most urgent sentence first, and logs each error once."""

    def __init__(self, work: Callable[[str], None], niceness: int, going_on: str) -> None:
        self._orders: queue.PriorityQueue[tuple[int, int, str]] = queue.PriorityQueue()
        self._turns = itertools.count()
        threading.Thread(target=self._run, args=(work, niceness, going_on), name="voice", daemon=True).start()

    def order(self, priority: int, text: str) -> None:
        self._orders.put((priority, next(self._turns), text))

    def _run(self, work: Callable[[str], None], niceness: int, going_on: str) -> None:
        # The service runs at a high priority, which a synthesiser must not inherit.
        with contextlib.suppress(OSError):
            niceness = max(niceness, os.getpriority(os.PRIO_PROCESS, 0))
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), niceness)
        complaint = ""
        while (order := self._orders.get())[0] != _STOP:
            try:
                work(order[2])
            except SpeechError as error:
                if str(error) != complaint:
                    log.warning("%s: %s", going_on, error)
                complaint = str(error)


class Voice:
    """Says one thing at a time. More urgent words cut in, and the others wait their turn.

    `render` stands in for each sentence that `own` lacks, or has yet to render.
    """

    def __init__(
        self, language: Language, render: Callable[[str, Language], Samples] = render, own: OwnVoice | None = None
    ) -> None:
        self._language, self._render, self._own = language, render, own
        self._rendered: dict[str, Samples] = {}
        self._waiting: list[Words] = []
        self._left: Samples = np.zeros(0, np.int16)
        self._urgency = 0.0
        self._ahead = spoken_texts()
        self._slow = _Renderer(self._render_slowly, 19, "Going on with espeak-ng") if own else None
        self._quick = _Renderer(self._render_quickly, 0, "Going on with tones alone")
        for text in self._ahead:
            self._quick.order(_AHEAD, text)

    @property
    def is_busy(self) -> bool:
        return bool(self._waiting or len(self._left))

    @property
    def wanted_gap(self) -> float | None:
        """The urgency of the words that are being said, or are ready to be. None if the tones have the speaker."""
        if len(self._left):
            return self._urgency
        return self._waiting[0].urgency if self._waiting and self._waiting[0].text in self._rendered else None

    def add(self, words: Words) -> None:
        """Call it as the tone begins."""
        if words.urgency > self._urgency:
            self._left = self._left[:0]
        self._waiting = [each for each in self._waiting if each.urgency >= words.urgency and each.text != words.text]
        if 0 < len(words.text) <= _MOST_CHARS:
            self._waiting.append(words)
            self._quick.order(_NOW, words.text)

    def advance(self, now: float, in_gap: bool = True) -> None:
        """Words begin only `in_gap`, which is between two sounds."""
        self._waiting = [each for each in self._waiting if now - each.at < _TOO_LATE_S]
        if len(self._left) or not self._waiting or now < self._waiting[0].at or not in_gap:
            return
        if (samples := self._rendered.get(self._waiting[0].text)) is not None:
            self._left, self._urgency = samples, self._waiting.pop(0).urgency

    def mix(self, tone: bytes) -> bytes:
        """The next stretch of sound. A tone that does not wait is urgent, and ends the words."""
        if not len(self._left):
            return tone
        if any(tone):
            self._left = self._left[:0]
            return tone
        count = len(tone) // self._left.itemsize
        speech, self._left = self._left[:count], self._left[count:]
        return speech.tobytes().ljust(len(tone), b"\0")

    def close(self) -> None:
        for renderer in filter(None, (self._quick, self._slow)):
            renderer.order(_STOP, "")

    def _render_quickly(self, text: str) -> None:
        if text in self._rendered:
            return
        if len(self._rendered) >= _MOST_KEPT:
            self._rendered = {each: self._rendered[each] for each in self._ahead if each in self._rendered}
        if self._own and (samples := self._own.cached(text)) is not None:
            self._rendered[text] = samples
            return
        if self._slow:
            self._slow.order(_AHEAD, text)
        self._rendered.setdefault(text, self._render(text, self._language))

    def _render_slowly(self, text: str) -> None:
        if self._own and (samples := self._own.render(text)) is not None:
            self._rendered[text] = samples
