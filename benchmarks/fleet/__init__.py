"""The MQTT bridge and the fleet page."""
