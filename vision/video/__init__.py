"""Video files, and playing any frames in real time."""

from vision.video.file import VideoFile
from vision.video.opencv import configure_opencv, open_ffmpeg
from vision.video.playback import Playback

__all__ = ["Playback", "VideoFile", "configure_opencv", "open_ffmpeg"]
