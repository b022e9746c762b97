"""OpenCV's settings, and its reader for network streams."""

import os

import cv2


def configure_opencv() -> None:
    """No thread pool, whose spinning costs more than it saves on pictures this small, and no log output."""
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
    cv2.setNumThreads(0)
    cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)


def open_ffmpeg(address: str, *parameters: int) -> cv2.VideoCapture:
    configure_opencv()
    if not _is_utf8(address):
        return cv2.VideoCapture()
    # Decoding threads would each hold a frame back.
    return cv2.VideoCapture(address, cv2.CAP_FFMPEG, [cv2.CAP_PROP_N_THREADS, 1, *parameters])


def _is_utf8(text: str) -> bool:
    """OpenCV crashes the process on any other text."""
    return not any("\ud800" <= letter <= "\udfff" for letter in text)
