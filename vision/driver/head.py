"""Where the driver looks on the latest frame, relative to the road."""

import operator

from vision.driver.aim import Aim, off
from vision.driver.road import Road
from vision.observation import Face


class Head:
    def __init__(self, road: Road) -> None:
        self.road = road
        self.aim = self.from_ahead_deg = Aim(0.0, 0.0, 0.0, 0.0)
        self.off_by = 0.0

    def see(self, face: Face) -> None:
        self.aim = aim = Aim.of(face)
        ahead = self.road.ahead or aim
        self.from_ahead_deg, self.off_by = Aim(*map(operator.sub, aim, ahead)), aim.off_by(ahead)

    @property
    def turned_away(self) -> bool:
        """So far that open lids can seem low."""
        return off(self.from_ahead_deg.yaw, max(0.0, self.from_ahead_deg.pitch)) > 1
