"""The picture for aiming the camera: the only image that lidwatch ever saves."""

import contextlib
import os
from pathlib import Path

import cv2
import numpy as np

from daemon.aiming.face import eye_box
from daemon.errors import UserError
from daemon.findings import Finding
from vision.frames import Image
from vision.settings import Seat
from vision.tracker.crops import Points

_SUFFIXES = (".png", ".jpg", ".jpeg")
_WIDTH_PX, _LINE_PX = 800, 24
# Blue, green, red.
_WHITE, _BLUE = (255, 255, 255), (255, 180, 60)
_COLOURS = {"ok": (90, 220, 90), "warn": (0, 200, 255), "FAIL": (90, 90, 255), "skip": _WHITE}


def check_path(path: Path) -> None:
    """Refuse a bad path before the camera is opened."""
    if path.suffix.lower() not in _SUFFIXES:
        raise UserError(f"cannot save a picture as {path}; end its name in .png or .jpg")
    if not os.path.isdir(path.parent):
        raise UserError(f"there is no folder {path.parent}; give --picture a path in one that exists")


def annotate(image: Image, points: Points | None, seat: Seat, findings: list[Finding]) -> Image:
    scale = _WIDTH_PX / max(image.shape[:2])
    picture = cv2.resize(image, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    height, width = picture.shape[:2]
    left, top, right, bottom = seat.left * width, seat.top * height, seat.right * width, seat.bottom * height
    cv2.rectangle(picture, (int(left), int(top)), (int(right) - 1, int(bottom) - 1), _BLUE, 2)
    cv2.drawMarker(picture, (int(left + right) // 2, int(top + bottom) // 2), _BLUE, cv2.MARKER_CROSS, 40, 2)
    if points is not None:
        for x, y in (points[:, :2] * scale).round().astype(int).tolist():
            cv2.circle(picture, (x, y), 1, _WHITE, cv2.FILLED)
        box = [round(edge * scale) for edge in eye_box(points, image)]
        cv2.rectangle(picture, box[:2], box[2:], _COLOURS["ok"], 2)
    lines = [("Bring the face to the blue cross. The blue frame is vision.seat; green marks the eyes.", _WHITE)]
    lines += [(f"{one.verdict}  {one.topic}: {one.text}", _COLOURS[one.verdict]) for one in findings]
    sheet = np.zeros((height + _LINE_PX * len(lines) + _LINE_PX // 2, _WIDTH_PX, 3), np.uint8)
    margin = (_WIDTH_PX - width) // 2
    sheet[:height, margin : margin + width] = picture
    for number, (text, colour) in enumerate(lines, 1):
        cv2.putText(
            sheet, text, (10, height + _LINE_PX * number), cv2.FONT_HERSHEY_SIMPLEX, 0.5, colour, 1, cv2.LINE_AA
        )
    return sheet


def save(picture: Image, path: Path) -> None:
    """Only its owner may read the file. Under sudo, that is the user who asked."""
    try:
        with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_NOFOLLOW, 0o600), "wb") as file:
            file.write(cv2.imencode(path.suffix.lower(), picture)[1].tobytes())
            if os.geteuid() == 0 and (user := os.environ.get("SUDO_UID", "")).isdecimal():
                # A USB stick's file system has no owners.
                with contextlib.suppress(PermissionError):
                    os.fchown(file.fileno(), int(user), -1)
    except OSError as error:
        raise UserError(f"cannot save {path}: {error.strerror}; give --picture another path") from None
