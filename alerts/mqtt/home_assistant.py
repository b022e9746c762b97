"""Home Assistant's MQTT discovery: entities that read the topics which the bridge sends anyway.

The six entities are announced on each connection, and whenever Home Assistant says `online` on `PREFIX/status`. Each is
a retained message on `PREFIX/COMPONENT/VEHICLE_ID/.../config`, where PREFIX is `mqtt.discovery_prefix`, and `lidwatch`
stands for an id with `.` or `:`. Turning `mqtt.home_assistant` off leaves them there, until you clear those topics.

Alarm               On during a critical alert. It is unknown, and not off, while the driver is not seen.
Monitoring          A problem while the monitor is not running, the camera has failed or the eyes are not seen.
Alert               The most urgent alert's `kind`, or `clear`.
Outlook             As in `status`.
Risk of lapses      In per cent.
Time since a break  In minutes.

All are unavailable while the vehicle is offline or its status is overdue, and all but Monitoring while the monitor is
not running. No real Home Assistant was run: the keys follow its manual, and the tests run the templates in plain Jinja.
"""

import hashlib
import re
from typing import Any

from alerts.messages import to_json
from alerts.mqtt.settings import MqttSettings

# Home Assistant runs these Jinja templates on each status. It takes the word None as an unknown value.
_FACTS = (
    "{% set alerts = value_json.get('alerts') or [] %}"
    "{% set forecast = value_json.get('forecast') or {} %}"
    "{% set blind = value_json.monitor != 'online' "
    "or alerts | selectattr('kind', 'in', ['camera_fault', 'eyes_not_visible']) | list %}"
)
_ENTITIES: dict[str, tuple[str, str, dict[str, Any]]] = {
    "alarm": (
        "binary_sensor",
        # Off reads as "Safe", which nobody knows of a driver who is not seen.
        "'ON' if alerts | selectattr('level', 'eq', 'critical') | list else None if blind else 'OFF'",
        {"name": "Alarm", "device_class": "safety"},
    ),
    "monitoring": ("binary_sensor", "'ON' if blind else 'OFF'", {"name": "Monitoring", "device_class": "problem"}),
    "alert": ("sensor", "alerts[0].kind if alerts else 'clear'", {"name": "Alert", "icon": "mdi:alert"}),
    "outlook": ("sensor", "forecast.get('outlook')", {"name": "Outlook", "icon": "mdi:sleep"}),
    "lapse_risk": (
        "sensor",
        "None if forecast.get('lapse_risk') is none else (100 * forecast.lapse_risk) | round",
        {"name": "Risk of lapses", "unit_of_measurement": "%", "state_class": "measurement"},
    ),
    "driving_time": (
        "sensor",
        "None if value_json.get('driving_s') is none else (value_json.driving_s / 60) | round",
        {"name": "Time since a break", "device_class": "duration", "unit_of_measurement": "min"},
    ),
}


def discovery_messages(settings: MqttSettings) -> list[tuple[str, str]]:
    """A topic and a payload for each entity, to be retained."""
    base = f"{settings.topic_prefix}/{settings.vehicle_id}"
    # Home Assistant allows fewer characters than our ids do, and an access list cannot respell a user's name.
    node = settings.vehicle_id if re.fullmatch(r"[A-Za-z0-9_-]+", str(settings.vehicle_id)) else "lidwatch"
    device = f"lidwatch_{hashlib.sha256(base.encode()).hexdigest()[:12]}"
    connected = {"topic": f"{base}/connection"}
    monitored = {"topic": f"{base}/status", "value_template": "{{ value_json.monitor }}"}
    messages = []
    for key, (component, value, fields) in _ENTITIES.items():
        config = {
            **fields,
            "unique_id": f"{device}_{key}",
            "state_topic": f"{base}/status",
            "value_template": f"{_FACTS}{{{{ {value} }}}}",
            "availability": [connected] if key == "monitoring" else [connected, monitored],
            "availability_mode": "all",
            "expire_after": round(settings.overdue_s),
            "device": {"identifiers": [device], "name": settings.vehicle_id, "model": "lidwatch"},
        }
        messages.append((f"{settings.discovery_prefix}/{component}/{node}/{device}_{key}/config", to_json(config)))
    return messages
