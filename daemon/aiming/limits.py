"""The limits of a good view of the driver, and what to do when one is missed. The set-up view shares them."""

from collections import Counter
from collections.abc import Iterator
from statistics import median

from alerts.phrases import phrase
from daemon.aiming.face import FaceMeasurement
from daemon.findings import Finding
from vision.frames import Image
from vision.observation import Face

# A quick blink lasts about 0.1 s, so under 10 fps many fall between frames.
GOOD_FPS, LEAST_FPS = 15, 10
GOOD_SHARE = 0.9
# Twice what sharp footage needs, as a moving vehicle blurs it.
_GOOD_SPAN_PX, _LEAST_SPAN_PX = 60, 30
_GOOD_BRIGHTNESS = 40
_MOST_OVEREXPOSED = 0.2
_MOST_ANGLE_DEG = 30
# In spans of the eyes, about 2 cm. A driver shifts in the seat by more than that.
_LEAST_ROOM = 0.25

AIM = "sit as when driving, and aim the camera with the dashboard's Set-up, or 'lidwatch doctor --picture aim.png'"
_MORE_LIGHT = "for the night, use a camera with infrared LEDs"
_LESS_LIGHT = "move the camera so that neither the sun nor its own LEDs reflect into it"
_NO_FACE = "No face is found"
_POINT = "Point the camera at the face"
_TOO_DARK = "Too dark: add infrared light"
_TOO_BRIGHT = "Glare: turn the camera from the light"
_CLOSER = "Move the camera closer"
_MORE_IN_FRONT = "Mount the camera more in front, for fewer false alarms"
_HIDDEN = {
    "dark": ("it is too dark", _MORE_LIGHT, _TOO_DARK),
    "glare": ("there is glare", _LESS_LIGHT, _TOO_BRIGHT),
    "sunglasses": (
        "dark lenses hide them",
        "take the sunglasses off, or use an infrared camera",
        "Take the sunglasses off",
    ),
    "no_blinks": (
        "no blink is seen",
        "try without glasses, or use an infrared camera",
        "Can't see your eyes blink. Glasses may be hiding them",
    ),
    "unclear": (
        "they are unclear",
        "move hair aside, or change the camera's height",
        "Can't make out your eyes. Glare or hair may be hiding them",
    ),
    "too_far": (
        "the face is too small for the driver's seat",
        "move the camera closer, or narrow vision.seat",
        _CLOSER,
    ),
}


def check_rate(topic: str, fps: float, text: str, cure: str) -> Finding:
    brief = phrase("Frames a second: {n}", n=f"{fps:.0f}")
    if round(fps) >= GOOD_FPS:
        return Finding("ok", topic, text, brief=brief)
    text = f"{text}; blinks need {GOOD_FPS}"
    return Finding("warn" if round(fps) >= LEAST_FPS else "FAIL", topic, text, cure, "Too few frames a second", brief)


def check_faces(measurements: list[FaceMeasurement], pictures: int, image: Image) -> Iterator[Finding]:
    """`measurements` are those of so many `pictures` that had a face. `image` is one of the pictures."""
    if not measurements:
        if image[::8, ::8].mean() < _GOOD_BRIGHTNESS:
            cure = f"uncover the lens; {_MORE_LIGHT}"
            yield Finding("FAIL", "face", "none is found, and the picture is dark", cure, _TOO_DARK, _NO_FACE)
        else:
            cure = f"{AIM}; check camera.rotate_deg and vision.seat"
            yield Finding("FAIL", "face", "none is found", cure, _POINT, _NO_FACE)
        return
    yield from (_check_place(measurements, pictures), _check_size(measurements), _check_light(measurements))
    # A face that is too far away has no pose.
    if faces := [measurement.seen.face for measurement in measurements if measurement.seen.face]:
        yield _check_angle(faces)


def _check_place(measurements: list[FaceMeasurement], pictures: int) -> Finding:
    share = len(measurements) / pictures
    text = f"found in {share:.0%} of frames"
    room = median(measurement.room for measurement in measurements)
    if room < 0:
        return Finding("warn", "face", f"{text}, but cut off by the picture's edge", AIM, _POINT, "The face is cut off")
    if room < _LEAST_ROOM:
        return Finding("warn", "face", f"{text}, but at the picture's edge", AIM, _POINT, "The face is at the edge")
    brief = phrase("Face found in {n}% of frames", n=f"{100 * share:.0f}")
    if share >= GOOD_SHARE:
        return Finding("ok", "face", text, brief=brief)
    return Finding("warn", "face", text, AIM, _POINT, brief)


def _check_size(measurements: list[FaceMeasurement]) -> Finding:
    span_px = median(measurement.span_px for measurement in measurements)
    text = f"the eyes span {span_px:.0f} px; {_GOOD_SPAN_PX} or more is good"
    brief = phrase("Eye span: {n} pixels", n=f"{span_px:.0f}")
    if round(span_px) >= _GOOD_SPAN_PX:
        return Finding("ok", "size", text, brief=brief)
    cure = "move the camera closer, or raise camera.width and camera.height"
    return Finding("warn" if span_px >= _LEAST_SPAN_PX else "FAIL", "size", text, cure, _CLOSER, brief)


def _check_light(measurements: list[FaceMeasurement]) -> Finding:
    hidden = Counter(measurement.seen.hidden for measurement in measurements if measurement.seen.ear is None)
    if hidden.total() > len(measurements) / 2:
        reason, cure, advice = _HIDDEN.get(hidden.most_common(1)[0][0], ("they are out of view", AIM, _POINT))
        return Finding("FAIL", "light", f"the eyes cannot be read: {reason}", cure, advice, "The eyes cannot be read")
    overexposed = median(measurement.overexposed for measurement in measurements)
    if overexposed > _MOST_OVEREXPOSED:
        text = f"{overexposed:.0%} of the area around the eyes is pure white"
        brief = phrase("Glare around the eyes: {n}%", n=f"{100 * overexposed:.0f}")
        return Finding("warn", "light", text, _LESS_LIGHT, _TOO_BRIGHT, brief)
    brightness = median(measurement.brightness for measurement in measurements)
    text = f"brightness around the eyes is {brightness:.0f} of 255; {_GOOD_BRIGHTNESS} or more is good"
    brief = phrase("Brightness: {n} of 255", n=f"{brightness:.0f}")
    if round(brightness) >= _GOOD_BRIGHTNESS:
        return Finding("ok", "light", text, brief=brief)
    return Finding("warn", "light", text, _MORE_LIGHT, _TOO_DARK, brief)


def _check_angle(faces: list[Face]) -> Finding:
    yaw_deg, pitch_deg = median(face.yaw_deg for face in faces), median(face.pitch_deg for face in faces)
    height = "above" if pitch_deg > 0 else "below"
    text = f"seen from {abs(yaw_deg):.0f} degrees to the side and {abs(pitch_deg):.0f} {height}"
    place = "Camera {n}° to the side, {m}° above" if pitch_deg > 0 else "Camera {n}° to the side, {m}° below"
    brief = phrase(place, n=f"{abs(yaw_deg):.0f}", m=f"{abs(pitch_deg):.0f}")
    if round(max(abs(yaw_deg), abs(pitch_deg))) <= _MOST_ANGLE_DEG:
        return Finding("ok", "angle", text, brief=brief)
    cure = (
        f"look at the road while this runs; mount the camera within {_MOST_ANGLE_DEG} degrees of straight ahead, "
        "as the mirror and the pillar give more false alarms"
    )
    return Finding("warn", "angle", text, cure, _MORE_IN_FRONT, brief)
