"""Released names of `alerts.seat`."""

from alerts.seat import Seat as Seat
