"""The pipeline: passes each frame to `Driver` and the guard, takes a sample each 100 ms, and runs the policy."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

from alerts.closures import CLOSURE_KINDS
from alerts.controls import Outcome
from alerts.evidence import UNRECORDED
from alerts.guard import Guard
from alerts.messages import Message, Stamper
from alerts.phrases import phrases_field
from alerts.policy import Policy
from daemon.config import Config
from daemon.failures import Failures
from daemon.fitting import InlineForecasting, WorkerForecasting
from daemon.pipeline.cab import Cab
from daemon.pipeline.conditions import Conditions, evidence_of
from daemon.pipeline.fatigue import Fatigue
from daemon.pipeline.incident_buffer import Estimate, IncidentBuffer, Second
from daemon.pipeline.readings import reading_of
from daemon.pipeline.status import FrameRate, Surroundings, status_fields
from daemon.vehicle.signals import Vehicle
from daemon.vehicle.state import VehicleState
from daemon.vehicle.stops import Stops
from forecast.intervals import SAMPLES_PER_S
from vision.driver import Driver, DriverState
from vision.observation import Observation

# With no newer frame for this long, the last one no longer says what the eyes are doing.
_STALE_S = 0.6
_SLACK_S = 1e-6
_NO_VEHICLE = VehicleState()
_WITH_SENTENCES = ("alert", "forecast", "status", "aim")


class Pipeline:
    def __init__(
        self,
        config: Config,
        forecasting: InlineForecasting | WorkerForecasting,
        emit: Callable[[Message], None],
        *,
        vehicle: Vehicle | None = None,
        stamper: Stamper | None = None,
        stored_calibration: Mapping[str, object] | None = None,
        keeper: IncidentBuffer | None = None,
        failures: Failures | None = None,
        previous: "Pipeline | None" = None,
    ) -> None:
        """An error in the forecast, the vehicle or the filter becomes one of `status.problems`, and the alarm goes on.

        `previous` is that of the drive before a change of name. The guard and what is known of the eyes carry over.
        """
        self._failures = failures or Failures()
        self._contained = self._failures.contained
        self._guard: Guard = previous._guard.copy() if previous else Guard()
        self._guard_t, self._alerts = 0.0, config.alerts
        self.cab, self._incident_buffer = Cab(config), keeper
        self.surroundings = Surroundings()
        self.driver = Driver(stored_calibration)
        if previous:
            self.driver.take_over(previous.driver)
        self._at_speed_kmh = config.alerts.distraction_from_kmh
        self._driver_name = config.driver
        self._vehicle, self._emit = vehicle, emit
        self._stamper = stamper or Stamper()
        self.fatigue = Fatigue(config, forecasting)
        self._policy = Policy(config.alerts)
        self._long_closure_s = config.alerts.microsleep_s
        self._state = DriverState()
        self._motion, self._stops = _NO_VEHICLE, Stops()
        self._frames = FrameRate()
        self._speeds_kmh: list[float] = []
        self._moving_samples = 0
        self._samples = 0
        self._t = 0.0
        self._in_gap = False
        self._begin_second()

    @property
    def next_sample_t(self) -> float:
        return self._samples / SAMPLES_PER_S

    @property
    def state(self) -> DriverState:
        return self._state

    def observe(self, seen: Observation) -> None:
        self.advance(seen.t - 2 * _SLACK_S)
        self._in_gap = False
        # A frame can be stamped just before a sample that was published while it was on its way.
        self._t = max(self._t, seen.t)
        self._frames.add(seen.t)
        if self._incident_buffer:
            self._incident_buffer.add_frame(seen)
        self._see(seen)
        if self._state.shut_s or self._guard.shut_s:
            # A closure's timers are checked on the frame that crosses them, not at the next sample.
            self._decide()
        self.advance(seen.t)

    def advance(self, t: float) -> None:
        """Publish all that is due up to `t`, whether or not frames came."""
        while self.next_sample_t <= t + _SLACK_S:
            self._t = max(self._t, self.next_sample_t)
            self._sample()

    def skip_to(self, t: float) -> None:
        """Nothing was recorded from now until `t`. The eyes are unknown, and no closure or look lasts across it."""
        if not self._in_gap:
            self._in_gap = True
            self.driver.interrupt()
            self._policy.interrupt()
            self._guard.forget()
            self._see(Observation(self._t, None))
        self.advance(t - 2 * _SLACK_S)

    def finish(self) -> None:
        """The source has ended. An interval that has all its samples need not wait for the next one."""
        self._end_interval(self.next_sample_t)
        self.take_forecasts()

    def take_forecasts(self) -> None:
        forecasts = []
        with self._contained("forecast"):
            forecasts = list(self.fatigue.take_forecasts(self._t))
        for forecast in forecasts:
            self.publish("forecast", forecast)
            self._decide()

    def publish(self, topic: str, fields: Mapping[str, Any]) -> None:
        message = self._stamper.stamp(topic, self._t, fields)
        if topic in _WITH_SENTENCES:
            message |= phrases_field(message)
        if self._incident_buffer and topic == "alert":
            self._incident_buffer.add_alert(message)
        self._emit(message)

    def call_wrong(self, kind: str, since: float) -> Outcome:
        """It is noted, and changes nothing."""
        if (alerts := self.cab.latest.call_wrong(self._t, kind, since)) is None:
            return "late"
        for alert in alerts:
            self.publish("feedback", {"kind": alert.kind, "since": alert.since, "wrong": True})
        return "done"

    def rate_sleepiness(self, kss: int) -> Outcome:
        """The rating goes beside the monitor's present estimates, and plays no part in them."""
        if (outcome := self.cab.rate_sleepiness()) == "done":
            fatigue = self.fatigue
            forecast = {name: (fatigue.forecast or {}).get(name) for name in ("outlook", "lapse_risk", "blink_number")}
            now = {"drowsiness": round(fatigue.drowsiness, 2), "driving_s": int(fatigue.driving_s)}
            self.publish("sleepiness", {"kss": kss, **forecast, **now})
        return outcome

    def tell_of_controls(self) -> None:
        """Every listener hears at once of what one of them has asked for."""
        if not self._decide():
            self._publish_status()

    def _see(self, seen: Observation) -> None:
        moving, speed_kmh = self._motion.moving, self._motion.at_most_kmh
        at_speed = moving and (speed_kmh is None or speed_kmh >= self._at_speed_kmh)
        guard, step_s, self._guard_t = self._guard, max(seen.t - self._guard_t, 0.0), max(seen.t, self._guard_t)
        guard.see(step_s, reading_of(seen))
        state = None
        with self._contained("state filter"):
            # So that the samples and the closures agree with an alarm that the filter would not have raised.
            state = self.driver.update(seen, at_speed, guard.closure_s(self._alerts))
        self._state = state = state or self._state_by_guard(seen)
        with self._contained("forecast"):
            self.fatigue.add_frame(seen.t, state, moving and not self.cab.checking)
        if state.blink:
            self.publish("blink", {"start": round(state.blink.start, 3), "duration": round(state.blink.duration, 3)})
        if (closure := state.closure) and self._is_no_blink(closure.duration, state.closure_excused):
            self.publish("closure", {"start": round(closure.start, 3), "duration": round(closure.duration, 3)})
        if state.yawn:
            self.publish("yawn", {"start": round(state.yawn.start, 3), "duration": round(state.yawn.duration, 3)})

    def _state_by_guard(self, seen: Observation) -> DriverState:
        """While the filter fails, so that open eyes still end an alarm."""
        if self._guard.sees_open_eyes:
            return DriverState("open", seen.ear)
        return DriverState(hidden="unclear", face_unseen_s=self._guard.no_face_s)

    def _is_no_blink(self, closure_s: float, excused: bool) -> bool:
        """Whether a closure is long enough for an alarm, and came under a real one or while driving with no excuse."""
        if self.cab.checking:
            return False
        alarmed = any(alert.kind in CLOSURE_KINDS for alert in self._policy.active)
        return closure_s + _SLACK_S >= self._long_closure_s and (alarmed or (self._motion.moving and not excused))

    def _sample(self) -> None:
        t = self.next_sample_t
        self._end_interval(t)
        if t - self._frames.latest_t > _STALE_S:
            self.driver.stall()
            self._see(Observation(t, None))
        # A vehicle that cannot be read counts as moving.
        self._motion = _NO_VEHICLE
        with self._contained("vehicle signal"):
            self._motion = self._motion_at(t)
        self._moving_samples += self._motion.moving and not self.cab.parked
        if self._motion.speed_kmh is not None:
            self._speeds_kmh.append(self._motion.speed_kmh)
        state, calibration, aggregator = self._state, self.driver.calibration, self.fatigue.aggregator
        with self._contained("forecast"):
            self.fatigue.add_sample(t, state, self._motion, not self._is_blind(), counts=not self.cab.checking)
        self.publish(
            "sample",
            {
                "ear": None if state.ear is None else round(state.ear, 4),
                "eyes": state.eyes,
                "shut": None if state.shut is None else round(state.shut, 3),
                "look": state.look,
                "blinks": aggregator.blinks,
                "blink_number": aggregator.blink_number,
                "open_ear": round(calibration.open_ear, 3),
                "closed_below": round(self.driver.closed_below_ear, 3),
            },
        )
        whole_second = self._samples % SAMPLES_PER_S == 0
        self._samples += 1
        self.take_forecasts()
        if not self._decide() and whole_second:
            self._publish_status()
        if self._incident_buffer:
            self._incident_buffer.add_sample(self._conditions(), self._estimate())
        if self._samples % SAMPLES_PER_S == 0:
            self._begin_second()

    def _motion_at(self, t: float) -> VehicleState:
        sensed = self._vehicle.step(t) if self._vehicle else _NO_VEHICLE
        return self._stops.update(t, sensed, bool(self._state.shut_s or self._guard.shut_s))

    def _begin_second(self) -> None:
        if self._incident_buffer:
            t = self._samples // SAMPLES_PER_S
            with self._contained("record of the drive"):
                memories = self.driver.memory(t), self._policy.memory(t), self._guard.copy()
                self._incident_buffer.begin_second(Second(t, *memories))

    def _estimate(self) -> Estimate:
        state, driver = self._state, self.driver
        look_deg = driver.look_from_road_deg if state.look else (None, None)
        return Estimate(state.eyes, state.shut, driver.calibration.open_ear, driver.closed_below_ear, *look_deg)

    def _end_interval(self, t: float) -> None:
        interval = headway = None
        with self._contained("forecast"):
            interval = self.fatigue.take_interval()
        if interval is None:
            return
        self._t = max(self._t, t)
        speeds, self._speeds_kmh = self._speeds_kmh, []
        speed_kmh = round(sum(speeds) / len(speeds), 1) if speeds else None
        moving_s, self._moving_samples = self._moving_samples / SAMPLES_PER_S, 0
        self.publish("interval", {**asdict(interval), "speed_kmh": speed_kmh, "moving_s": moving_s})
        with self._contained("vehicle signal"):
            headway = self._vehicle.end_interval() if self._vehicle else None
        if headway:
            self.publish("headway", headway)

    def _conditions(self) -> Conditions:
        motion, fatigue = self._motion, self.fatigue
        return Conditions(
            *(motion.speed_kmh, motion.at_most_kmh, motion.moving, motion.rolling, motion.signal == "ok"),
            *(motion.headway_low, motion.decline_text, fatigue.drowsiness, fatigue.warning, fatigue.driving_s),
            *(self.surroundings.camera_fault, self.cab.parked, self.cab.checking, self.cab.aiming),
        )

    def _is_blind(self) -> bool:
        return bool(self.surroundings.camera_fault or self._state.camera_moved)

    def _show_cab(self) -> None:
        # With no socket, as in a replay, nothing can be asked for.
        if self.cab.address:
            self.cab.see(self._t, self._state, self._motion, self._is_blind(), self._policy.active, self._guard)

    def _decide(self) -> bool:
        """Run the policy. Returns whether an alert changed, in which case `status` has gone out too."""
        self._show_cab()
        state, around = self._state, self._conditions()
        self._guard.decide(self._alerts, around.moving, around.rolling, around.speed_known, around.parked)
        evidence = evidence_of(state, around, self._guard)
        changes = self._policy.update(self._t, evidence._replace(hidden=UNRECORDED) if self._in_gap else evidence)
        with self._contained("forecast"):
            self.fatigue.see_alerts(self._t, self._policy.active)
        if changes:
            self._show_cab()
        speed_kmh = None if around.speed_kmh is None else round(around.speed_kmh, 1)
        for alert in changes:
            self.cab.latest.hear(self._t, alert)
            fields = self._policy.fields_of(alert)
            self.publish("alert", {**fields, "shut_s": round(state.shut_s, 3), "speed_kmh": speed_kmh})
        if changes:
            self._publish_status()
        return bool(changes)

    def _publish_status(self) -> None:
        forecast, problems = None, [self._frames.problem(self._t)]
        with self._contained("forecast"):
            forecast = self.fatigue.forecast
            problems.append(self.fatigue.problem)
        with self._contained("vehicle signal"):
            if self._vehicle:
                # The warning of a lost signal says that the vehicle counts as moving, which is not yet so.
                is_held = self._motion.lost_standing and not self._motion.moving
                problems.append(self._vehicle.source_problem if is_held else self._vehicle.problem)
        fields = status_fields(
            policy=self._policy,
            calibrating=self.driver.calibration.calibrating,
            state=self._state,
            t=self._t,
            frames=self._frames,
            driver=self._driver_name,
            forecast=forecast,
            driving_s=self.fatigue.driving_s,
            around=self.surroundings,
            motion=self._motion if self._vehicle else None,
            problems=[*self._failures.problems, *problems],
            plainly_open=self._guard.sees_open_eyes,
            controls=self.cab.controls() if self.cab.address else None,
        )
        self.publish("status", fields)
