"""Takes the cab's requests to the pipeline and the store. No call waits."""

import logging
from concurrent.futures import Future
from functools import partial
from typing import NamedTuple

from alerts import controls
from alerts.control_socket import ControlSocket
from alerts.controls import Outcome, Request
from daemon.pipeline import Pipeline
from daemon.store.past import DriverHistory
from daemon.store.recorder import Recorder

log = logging.getLogger(__name__)

# A driver's past is read by the store's thread. If the disk does not answer, their drive begins without it.
_PAST_WAIT_S = 3.0
_CHOICE_LAPSES_S = 10.0


class _Choice(NamedTuple):
    driver: str | None
    past: "Future[DriverHistory]"
    t: float
    replaces: str | None


class ControlHandler:
    def __init__(self, recorder: Recorder) -> None:
        self._recorder, self._volume = recorder, recorder.volume
        self._choice: _Choice | None = None
        self._socket: ControlSocket | None = None
        try:
            self._socket = ControlSocket()
        except OSError as error:
            log.warning("Going on without the cab's controls: %s", error.strerror)

    def attach(self, pipeline: Pipeline) -> None:
        pipeline.cab.address = self._socket.address if self._socket else None
        pipeline.cab.set_volume(self._volume)

    def step(self, pipeline: Pipeline, t: float) -> tuple[str | None, DriverHistory, str | None] | None:
        """Gives a driver who has been chosen, their past and any name that is replaced, once a drive may begin."""
        if self._socket:
            self._socket.answer(partial(self._obey, pipeline, t))
        choice = self._choice
        if choice is None or not (choice.past.done() or t - choice.t >= _PAST_WAIT_S):
            return None
        # A new drive has no alerts, so one that has come since the choice must end first.
        if pipeline.cab.may_attend() != "done":
            self._choice = choice if t - choice.t < _CHOICE_LAPSES_S else None
            return None
        self._choice = None
        return choice.driver, choice.past.result() if choice.past.done() else DriverHistory(), choice.replaces

    def close(self) -> None:
        if self._socket:
            self._socket.close()

    def _obey(self, pipeline: Pipeline, t: float, request: Request) -> Outcome:
        cab = pipeline.cab
        match request:
            case controls.Snooze():
                outcome = cab.snooze(request.on)
            case controls.Park():
                outcome = cab.park()
            case controls.SetVolume():
                outcome = cab.set_volume(request.volume)
                self._volume = cab.volume
                self._recorder.save_volume(cab.volume)
            case controls.ChooseDriver() | controls.AddDriver():
                outcome = self._choose(pipeline, t, request.name)
            case controls.RenameDriver():
                outcome = self._choose(pipeline, t, request.name, replaces=self._recorder.driver)
            case controls.CallWrong():
                outcome = pipeline.call_wrong(request.kind, request.since)
            case controls.RateSleepiness():
                outcome = pipeline.rate_sleepiness(request.kss)
            case controls.BeginCheck():
                outcome = cab.begin_check()
            case controls.SetUp():
                # It comes each second, and the next sample shows what it changes.
                return cab.set_up(request.on)
        if outcome == "done":
            pipeline.tell_of_controls()
        return outcome

    def _choose(self, pipeline: Pipeline, t: float, driver: str | None, replaces: str | None = None) -> Outcome:
        if driver == self._recorder.driver:
            self._choice = None
            return "done"
        if (outcome := pipeline.cab.may_attend()) == "done":
            self._choice = _Choice(driver, self._recorder.past_of(driver, replaces), t, replaces)
        return outcome
