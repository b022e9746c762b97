"""Each rule takes a log, and gives the steps at which its alert stands. All have perfect sight."""

from collections.abc import Callable, Iterator

from alerts.evidence import Evidence
from alerts.policy import Policy
from alerts.settings import AlertSettings
from benchmarks.glances.logs import STEPS_PER_S, Log, zone_of
from simulation.driver.glances import TARGETS

Rule = Callable[[Log], Iterator[bool]]

_AWAY = ("side", "down", "up")
# AttenD (Kircher and Ahlström, 2009), in steps. Its two latencies are as we recall them: only its abstract was at hand.
_BUFFER, _REFILLS_AFTER, _DRIVING_GLANCE_FREE = 20, 1, 10
_FOR_DRIVING = ("rearview_mirror", "left_mirror", "right_mirror", "instrument_cluster")


def lidwatch(log: Log, zones: bool = True, speeds: bool = False) -> Iterator[bool]:
    """Without `zones` every look has the one limit, as in the versions before there were any."""
    policy = Policy(AlertSettings())
    side = 0.0
    for step, location in enumerate(log.locations):
        zone, second = zone_of(location), step // STEPS_PER_S
        speed_kmh = log.speeds_kmh[second] if speeds and second < len(log.speeds_kmh) else None
        before, side = side, TARGETS[location].inboard_deg[0] if zone == "side" else side * (zone in _AWAY)
        seen = Evidence(off_road=zone in _AWAY, speed_kmh=speed_kmh)
        seen = seen._replace(look=zone, crossed_road=before * side < 0) if zones else seen
        policy.update((step + 1) / STEPS_PER_S, seen)
        yield any(alert.kind == "distraction" for alert in policy.active)


def plain(log: Log, down_s: float = 2.5, anywhere_s: float = 4.0) -> Iterator[bool]:
    down = away = 0
    for zone in map(zone_of, log.locations):
        down, away = (down + 1) * (zone == "down"), (away + 1) * (zone in _AWAY)
        yield down >= down_s * STEPS_PER_S or away >= anywhere_s * STEPS_PER_S


def attend(log: Log) -> Iterator[bool]:
    """A buffer of 2 s runs down while the eyes are off the road, and fills while they are on it."""
    buffer, before, held = _BUFFER, "", 0
    for location in log.locations:
        kind = "road" if zone_of(location) not in _AWAY else "driving" if location in _FOR_DRIVING else "other"
        before, held = kind, held + 1 if kind == before else 1
        if kind == "road":
            buffer = min(buffer + (held > _REFILLS_AFTER), _BUFFER)
        else:
            buffer = max(buffer - (kind == "other" or held > _DRIVING_GLANCE_FREE), 0)
        yield buffer == 0


RULES: dict[str, Rule] = {
    "lidwatch, no speed signal": lidwatch,
    "lidwatch, with the speed": lambda log: lidwatch(log, speeds=True),
    "lidwatch without zones: 3 s anywhere, or 10 s in 30 s": lambda log: lidwatch(log, zones=False),
    "2.5 s down or 4 s anywhere": plain,
    "AttenD": attend,
}
