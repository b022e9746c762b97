"""What PyAV finds in a file. Run as a program, it prints that as JSON, so it imports nothing of ours."""

import contextlib
import json
import sys
from typing import Any, cast

import av
from av.container import InputContainer
from av.video.stream import VideoStream

_NO_TIMESTAMPS = cast(int, av.format.Flags.no_timestamps.value)
# FFmpeg reads bare MJPEG as a row of still pictures.
_STILLS = ("image2", "_pipe")
# Cameras write titles in any encoding. PyAV 19 takes them all, and no longer takes the argument.
_ANY_TITLE: dict[str, Any] = {"metadata_errors": "replace"} if int(av.__version__.partition(".")[0]) < 19 else {}


def open_container(address: str) -> InputContainer:
    return cast(InputContainer, av.open(address, **_ANY_TITLE))


def videos_in(container: InputContainer) -> list[VideoStream]:
    """Without cover art."""
    return [each for each in container.streams.video if not each.disposition & av.stream.Disposition.attached_pic]


def _contents(address: str) -> dict[str, Any]:
    """The fields of `Contents`. A file that cannot be read counts as ordinary, and is refused when it is decoded."""
    with contextlib.suppress(av.FFmpegError), open_container(address) as container:
        videos = videos_in(container)
        if videos and (container.format.flags & _NO_TIMESTAMPS or container.format.name.endswith(_STILLS)):
            # The other rates that FFmpeg offers fall back on 25 without a word.
            rate = videos[0].codec_context.framerate
            return {"stamped": False, "bare_fps": float(rate) if rate else None}
        return {"streams": max(1, len(videos))}
    return {}


if __name__ == "__main__":
    print(json.dumps(_contents(sys.argv[1])))
