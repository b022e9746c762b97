"""Released names of `alerts.dashboard.control_routes`."""

from alerts.dashboard.control_routes import ControlRoutes

Steering = ControlRoutes
