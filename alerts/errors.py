"""Kept apart from the socket, so that catching it does not load ZeroMQ."""


class EndpointError(Exception):
    """The socket address cannot be used. The text is one line that names the cause and the fix."""
