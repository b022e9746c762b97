"""Why a network camera gives no picture. Tested only against mock HTTP and RTSP servers, without Digest sign-in."""

import contextlib
import os
import re
import subprocess
import sys

_LIMIT_S = 15
# FFmpeg knows each protocol and way of signing in, but gives its reason only in its log, which this process has
# switched off for good. The address goes by standard input, so that no list of processes shows its password.
_OPEN = """import cv2, sys
cv2.VideoCapture(sys.stdin.read(), cv2.CAP_FFMPEG, [cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, 3000])"""
_FFMPEG_WARNINGS = "24"

_SIGN_IN = "give the right ones as scheme://user:password@host/path, with @ : / # in them as %40 %3A %2F %23"
_BY_STATUS = {
    401: ("it wants a user and password, or refuses these", _SIGN_IN),
    403: ("it forbids this user or this address", "allow the user to view the stream, in the camera's own settings"),
    404: ("it answers, but has nothing at this path", "look up the stream's path in the camera's manual"),
}
_BY_WORDS = {
    "Connection refused": ("nothing listens on that port", "check the port, and that the stream is switched on"),
    "Failed to resolve": ("its name is unknown", "check the name, or give the camera's IP address"),
    "unreachable|No route": ("it cannot be reached", "check the address, the cable and the network"),
    "timeout|timed out": ("it does not answer", "check the address, the cable and the network"),
}


def why_no_stream(address: str) -> tuple[str, str] | None:
    """The cause and the fix, if they are known."""
    said = ""
    with contextlib.suppress(OSError, subprocess.TimeoutExpired):
        said = subprocess.run(
            [sys.executable, "-I", "-c", _OPEN],
            input=address,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
            env=os.environ | {"OPENCV_FFMPEG_LOGLEVEL": _FFMPEG_WARNINGS, "OPENCV_LOG_LEVEL": "WARNING"},
            timeout=_LIMIT_S,
        ).stdout
    if match := re.search(r"(HTTP error|method \w+ failed:) (\d{3})\b", said):
        other = ("it answers with an error", "see the camera's own log, and close its other viewers")
        cause, cure = _BY_STATUS.get(int(match[2]), other)
        return f"{'HTTP' if 'HTTP' in match[1] else 'RTSP'} {match[2]}: {cause}", cure
    return next((answer for words, answer in _BY_WORDS.items() if re.search(words, said)), None)
