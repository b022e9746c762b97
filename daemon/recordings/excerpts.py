"""The measurements around each alert of a replay, held for its report as the store would hold them."""

import pickle
import zlib
from typing import NamedTuple

from alerts.report.excerpts import Excerpt, Moment
from daemon.pipeline.incident_buffer import BufferedIncident
from forecast.intervals import SAMPLES_PER_S


class _Held(NamedTuple):
    id: int
    first_t: float
    end: float
    packed: bytes  # a day's drive may have thousands


class Excerpts:
    def __init__(self) -> None:
        self._held: list[_Held] = []

    def add(self, excerpt: Excerpt, first_t: float) -> None:
        end = excerpt.moments[-1].t + 1 / SAMPLES_PER_S
        self._held.append(_Held(len(self._held), first_t, end, zlib.compress(pickle.dumps(excerpt), 1)))

    def add_buffered(self, buffered: BufferedIncident) -> None:
        ears = [(seen.t, seen.ear) for second in buffered.seconds for _, seen in second.frames]
        moments = [
            Moment(second.t + number / SAMPLES_PER_S, *estimate)
            for second in buffered.seconds
            for number, (_, estimate) in enumerate(second.samples)
        ]
        if moments:
            self.add(Excerpt(ears, moments), buffered.first_t)

    def incidents(self, drive_id: int) -> list[_Held]:
        return self._held

    def excerpt(self, incident_id: int) -> Excerpt:
        excerpt: Excerpt = pickle.loads(zlib.decompress(self._held[incident_id].packed))
        return excerpt
