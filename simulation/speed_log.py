"""A drive's speed as a GPS receiver would log it, for `lidwatch replay --vehicle-log`."""

from datetime import datetime, timedelta

import numpy as np
import pynmea2

from simulation.signals import STEPS_PER_S, Floats

_BEGINS = datetime(2026, 1, 1, 12)
_KM_PER_MINUTE_OF_ARC = 1.852  # so also km/h for a knot


def nmea_of(speed_kmh: Floats) -> str:
    """One sentence a second, on a road that runs due north."""
    north_km = np.cumsum(speed_kmh) / 3600 / STEPS_PER_S
    lines = []
    for second, (kmh, km) in enumerate(zip(speed_kmh[::STEPS_PER_S], north_km[::STEPS_PER_S], strict=True)):
        now, (degrees, minutes) = _BEGINS + timedelta(seconds=second), divmod(km / _KM_PER_MINUTE_OF_ARC, 60)
        place = f"{48 + int(degrees)}{minutes:08.5f}", "N", "01100.00000", "E"
        motion = f"{kmh / _KM_PER_MINUTE_OF_ARC:.2f}", "0.0"
        lines.append(pynmea2.RMC("GP", "RMC", (f"{now:%H%M%S}.00", "A", *place, *motion, f"{now:%d%m%y}", "", "", "A")))
    return "".join(f"{line}\n" for line in lines)
