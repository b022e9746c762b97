"""What goes wrong with the hardware."""


class BuzzerError(Exception):
    """The buzzer, speaker or button cannot be used. The text names the cause and the fix."""


class NoSuchLineError(BuzzerError):
    """The board has no such GPIO line, so waiting will not help, and nothing sounds on it."""


class SpeakerError(BuzzerError):
    """The sound device does not play."""
