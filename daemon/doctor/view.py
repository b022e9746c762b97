"""Judging the camera, or the running monitor that holds it."""

from collections.abc import Iterator

from alerts.policy import CAMERA_MOVED
from daemon.aiming.limits import AIM, GOOD_SHARE, check_faces, check_rate
from daemon.doctor.looking import CameraSample
from daemon.doctor.services import MonitorReport
from daemon.doctor.streams import why_no_stream
from daemon.findings import Finding
from vision.camera import devices
from vision.settings import is_ribbon

STOP_FIRST = "run 'sudo systemctl stop lidwatch-buzzer lidwatch', then the doctor again"


def no_picture(source: str, reasons: dict[str, str] | None = None) -> Finding:
    tried, cure = devices.candidates(source), "check the plug, the port and camera.source"
    if "://" in source:
        cause, cure = why_no_stream(source) or ("", "check that the address is that of the stream, not of a web page")
        reasons = {source: cause}
    elif any(map(is_ribbon, tried)):
        cure = "with the power off, reseat the ribbon at both ends; close any other program that uses the camera"
    elif source.lower() == "infrared" and not tried:
        return Finding("FAIL", "camera", "none is named infrared or gives only grey", cure)
    return Finding("FAIL", "camera", f"no picture from {devices.explain(tried, reasons)}", cure)


def check_camera(source: str, look: CameraSample) -> Finding:
    if look.image is None:
        if look.device is None:
            return no_picture(source, look.reasons)
        return Finding("FAIL", "camera", f"{look.device} gives only damaged frames", "try another cable or port")
    model = devices.model_of(str(look.device))
    if devices.is_infrared(str(look.device)):
        model = f"{model}, infrared"
    height, width = look.image.shape[:2]
    text = f"{look.device}{f' ({model})' if model else ''}: {width}x{height} at {look.fps:.1f} fps"
    if look.fps < 0.5:
        return Finding("FAIL", "camera", f"{text}; the picture is frozen", "replug it, or try another cable or port")
    cure = "add light, as cameras slow down in the dark; or try camera.format: mjpg, or a lower camera.width and height"
    return check_rate("camera", look.fps, text, cure)


def check_monitor(source: str, heard: MonitorReport) -> Iterator[Finding]:
    """What can be checked without the camera, which a running monitor holds."""
    faults = [alert.get("text") for alert in heard.status["alerts"] if alert["kind"] == "camera_fault"]
    if CAMERA_MOVED in faults:
        yield Finding("warn", "camera", "the monitor says that the camera has moved", "aim it, and tighten its mount")
    elif faults:
        yield no_picture(source)
        return
    fps = heard.status["fps"]
    text = f"the running monitor holds the camera, and reports {fps:.1f} fps"
    yield check_rate("camera", fps, text, f"to tell a slow camera from a slow board, {STOP_FIRST}")
    text = f"the monitor saw the eyes {heard.eyes_seen:.0%} of the time"
    yield Finding("ok", "face", text) if heard.eyes_seen >= GOOD_SHARE else Finding("warn", "face", text, AIM)
    yield from (each for each in heard.findings if each.topic in ("size", "light", "angle"))


def check_face(look: CameraSample) -> Iterator[Finding]:
    if look.image is not None:
        yield from look.turned or check_faces(look.measurements, look.pictures, look.image)
