"""Where a simulated driver sits: the camera, the light, what is worn, and what gets in the way."""

from simulation.cab.setting import Cab

__all__ = ["Cab"]
