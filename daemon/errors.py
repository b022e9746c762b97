"""The error that the command line shows without a traceback."""


class UserError(Exception):
    """A mistake that the user can fix. The text is one line that names the cause and the fix."""
