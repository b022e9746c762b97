"""Which direction is the road. Cameras sit off to one side, so that is learned, and kept from drive to drive.

Glancing up from a phone never moves the road, but a look that is simply held, with blinks, does after four minutes. A
direction over 65° across, or 45° up or down, from the camera is never taken for the road.
"""

import math
from collections import deque
from collections.abc import Iterable, Mapping

from vision.driver.aim import Aim
from vision.driver.memory import RoadMemory

# Drivers look at the road most of the time, so the median of a few minutes is the road.
_WINDOW_S, _SURE_AFTER_S, _SETTLED_AFTER_S = 300, 10, 30
# Once the road is sure, only seconds this near to it are learned, as a share of a look that is plainly elsewhere.
# Nothing so near raises an alert, so no look that does can become the road by degrees.
_NEAR = 0.45
# Another direction replaces the road after this many seconds of evidence, as nobody looks away for so long.
_OUTLASTS_S, _OUTLASTS_STORED_S = 240.0, 120.0
# Drivers glance away from the road and come back to it. A look that is held does not, so each return counts this much.
_RETURN_COUNTS_S, _GLANCE_S = 30.0, (0.3, 3.0)
# Someone with a phone still glances at the road, and each second of that takes this many from the other direction.
_ROAD_COUNTS = 8.0
# A road that a long stare has replaced is remembered for `_OUTLASTS_S`, and is the road again after a look this long.
_RECALLED_AFTER_S = 1.0
_SINKS_IN_S = 2.0  # the filter needs a moment to take up a new road
# The furthest from facing a camera that a driver can be watched, across and up or down.
_MOUNT_ALLOWS_DEG = (65.0, 45.0)
_KEYS = [f"road_{name}_deg" for name in Aim._fields]


class _Direction:
    def __init__(self, seconds: Iterable[Aim]) -> None:
        self.seconds = deque(seconds, maxlen=_WINDOW_S)
        self.ahead = Aim.median(self.seconds)

    def add(self, second: Aim) -> None:
        self.seconds.append(second)
        self.ahead = Aim.median(self.seconds)


class _Rival(_Direction):
    """A direction that would be the road if the camera had been turned."""

    def __init__(self, second: Aim) -> None:
        super().__init__([second])
        self.evidence_s = self._away_s = 0.0
        self.returns = 0

    def see(self, step_s: float, aim: Aim, road: Aim) -> None:
        off_here, off_road = aim.off_by(self.ahead), aim.off_by(road)
        if off_here > 1:
            # A glance from here at the road, however badly measured, is no sign that this is the road.
            self._away_s += step_s if off_road > 1 else math.inf
        elif off_here < _NEAR:
            if _GLANCE_S[0] <= self._away_s <= _GLANCE_S[1]:
                self.evidence_s, self.returns = self.evidence_s + _RETURN_COUNTS_S * self._trust, self.returns + 1
            self._away_s = 0.0
        self.evidence_s -= _ROAD_COUNTS * step_s * (off_road < min(_NEAR, off_here))

    @property
    def _trust(self) -> float:
        return min(len(self.seconds) / _SURE_AFTER_S, 1.0)


def _mount_allows(aim: Aim) -> bool:
    return abs(aim.yaw) <= _MOUNT_ALLOWS_DEG[0] and abs(aim.pitch) <= _MOUNT_ALLOWS_DEG[1]


class Road:
    """`stored` is an earlier `snapshot()`."""

    def __init__(self, stored: Mapping[str, object] | None = None) -> None:
        angles = [value for key in _KEYS if isinstance(value := (stored or {}).get(key), float) and abs(value) < 180]
        usable = len(angles) == len(_KEYS) and _mount_allows(Aim(*angles))
        self._road = _Direction([Aim(*angles)] * _SETTLED_AFTER_S) if usable else None
        self._only_stored = usable
        self._rival: _Rival | None = None
        self._former: _Direction | None = None
        self._while_slow: _Direction | None = None
        self._former_until_t = self._at_former_s = 0.0
        self._frames: list[Aim] = []
        self._second_t = self._t = 0.0
        self._replaced_t = -math.inf

    @property
    def ahead(self) -> Aim | None:
        """Until the vehicle has been at speed, it is wherever the driver has looked most."""
        direction = self._road or self._while_slow
        return direction.ahead if direction else None

    @property
    def settled(self) -> float:
        """From 0 to 1, as the first seconds on the road are seen."""
        direction = self._road or self._while_slow
        return min(len(direction.seconds) / _SURE_AFTER_S, 1.0) if direction else 0.0

    def is_sure(self, aim: Aim) -> bool:
        """False while the driver may as well be looking at the road now, and have looked elsewhere before."""
        road = self._road
        if self._t - self._replaced_t < _SINKS_IN_S:
            return False
        if road is None or len(road.seconds) < _SURE_AFTER_S:
            return road is None or aim.off_by(road.ahead) <= 1
        if aim.off_by(road.ahead) <= 1:
            # The last drive may have been someone else's, who sat a little differently.
            return not self._only_stored
        settled = len(road.seconds) >= _SETTLED_AFTER_S and not self._only_stored
        other = self._rival.ahead if self._rival and self._rival.evidence_s > 0 else aim
        return settled or other.plausibility < 1.5 * road.ahead.plausibility

    def snapshot(self) -> dict[str, float]:
        """Empty until the road is settled."""
        road = self._former or self._road
        if road is None or len(road.seconds) < _SETTLED_AFTER_S:
            return {}
        return dict(zip(_KEYS, map(float, road.ahead), strict=True))

    def memory(self, t: float) -> RoadMemory:
        directions = self._road, self._while_slow, self._former, self._rival
        road, while_slow, former, rival = (list(each.seconds) if each else [] for each in directions)
        evidence = (self._rival.evidence_s, self._rival.returns) if self._rival else (0.0, 0)
        left_s = self._former_until_t - t if former else 0.0
        second = t - self._second_t, list(self._frames)
        return RoadMemory(road, while_slow, self._only_stored, former, left_s, rival, *evidence, second)

    def recall(self, memory: RoadMemory) -> None:
        """For a memory of t = 0."""
        directions = memory.road, memory.while_slow, memory.former
        self._road, self._while_slow, self._former = (_Direction(each) if each else None for each in directions)
        self._only_stored, self._former_until_t = memory.only_stored, memory.former_left_s
        self._second_t, self._frames = -memory.second[0], list(memory.second[1])
        if memory.rival:
            self._rival = rival = _Rival(memory.rival[0])
            rival.seconds.extend(memory.rival[1:])
            rival.ahead = Aim.median(rival.seconds)
            rival.evidence_s, rival.returns = memory.rival_evidence_s, memory.rival_returns

    def learn(self, t: float, aim: Aim, at_speed: bool, blinks: bool) -> None:
        """Take a frame in which the eyes are not low. `blinks` is false for eyes that have long been fixed."""
        step_s, self._t = min(t - self._t, 0.5), t
        if at_speed and self._road and self._rival:
            self._rival.see(step_s, aim, self._road.ahead)
        if self._former and self._road:
            at_former = aim.off_by(self._former.ahead) < min(_NEAR, aim.off_by(self._road.ahead))
            self._at_former_s = self._at_former_s + step_s if at_former else 0.0
            if self._at_former_s >= _RECALLED_AFTER_S:
                self._road, self._rival, self._former = self._former, None, None
            elif t > self._former_until_t:
                self._former = None
        if self._frames and t - self._second_t >= 1.0:
            second, self._frames = Aim.median(self._frames), []
            if _mount_allows(second):
                self._learn_at_speed(second, blinks) if at_speed else self._learn_slow(second)
        if not self._frames:
            self._second_t = t
        self._frames.append(aim)

    def _learn_slow(self, second: Aim) -> None:
        if self._while_slow:
            self._while_slow.add(second)
        elif self._road is None:
            self._while_slow = _Direction([second])

    def _learn_at_speed(self, second: Aim, blinks: bool) -> None:
        road, rival = self._road, self._rival
        if road is None:
            self._road, self._while_slow = _Direction([second]), None
            return
        sure = len(road.seconds) >= _SURE_AFTER_S
        if second.off_by(road.ahead) <= (_NEAR if sure else 1):
            road.add(second)
            self._only_stored &= len(road.seconds) < _SETTLED_AFTER_S + 3
        elif rival and rival.evidence_s > 0 and second.off_by(rival.ahead) > 1:
            rival.evidence_s -= 1
        else:
            if rival is None or rival.evidence_s < 0 or second.off_by(rival.ahead) > 1:
                rival = self._rival = _Rival(second)
            else:
                rival.add(second)
                rival.evidence_s += blinks or not sure
            if rival.evidence_s > self._must_outlast_s(road, rival):
                self._give_way(road, rival)

    def _must_outlast_s(self, road: _Direction, rival: _Rival) -> float:
        held_s = len(road.seconds)
        if held_s >= _SETTLED_AFTER_S:
            return _OUTLASTS_STORED_S if self._only_stored else _OUTLASTS_S
        # A drive may begin with a look elsewhere, but seldom with a long one.
        outlasts_s = max(1.5 * held_s, _OUTLASTS_S * (held_s / _SETTLED_AFTER_S) ** 2)
        return min(outlasts_s * road.ahead.plausibility / rival.ahead.plausibility, _OUTLASTS_S)

    def _give_way(self, road: _Direction, rival: _Rival) -> None:
        by_staring = rival.returns * _RETURN_COUNTS_S < rival.evidence_s / 2
        self._former = road if by_staring and len(road.seconds) >= _SETTLED_AFTER_S else None
        self._former_until_t, self._at_former_s, self._replaced_t = self._t + _OUTLASTS_S, 0.0, self._t
        self._road, self._rival, self._only_stored = _Direction(rival.seconds), None, False
