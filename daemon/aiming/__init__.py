"""How well the camera sees the driver, for the Set-up view, the doctor and replays."""
