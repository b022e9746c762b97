"""The one error that this package expects its caller to show."""


class VisionError(Exception):
    """A video, camera or engine cannot be used. The text is one line that names the cause and the fix."""
