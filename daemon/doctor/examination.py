"""All the checks, in order."""

import argparse
import os
from collections.abc import Generator, Iterator
from pathlib import Path

from daemon import options
from daemon.config import Config
from daemon.doctor import board, picture, privacy, services, view
from daemon.doctor.looking import CameraSample, look_at
from daemon.doctor.speed import check_speed
from daemon.errors import UserError
from daemon.findings import Finding
from daemon.install import layout
from daemon.recordings.files import is_trace
from daemon.voices import check_voice
from vision.camera import devices
from vision.errors import VisionError
from vision.settings import is_camera, is_ribbon
from vision.video import VideoFile


def examine(args: argparse.Namespace) -> Iterator[Finding]:
    if args.picture:
        picture.check_path(args.picture)
    if args.source:
        _check_file(args.source)
    config = yield from _read_config(args)
    units = services.unit_states()
    running = {name for name, unit in units.items() if unit["ActiveState"] == "active"}
    yield from services.check_units(units)
    finding, heard = services.listen(options.endpoint_of(args, config))
    yield finding
    yield services.check_build(heard)
    if heard:
        yield from services.check_problems(heard)
    try:
        look = yield from _check_view(args, config, heard)
    except (UserError, VisionError) as error:
        look = None
        yield _failure("camera", error)
    try:
        yield from check_speed(config.vision, look)
    except VisionError as error:
        yield _failure("speed", error)
    yield from board.list_speakers(config.buzzer)
    if config.buzzer.output == "speaker" and config.buzzer.speak:
        yield from check_voice(config, is_installed=layout.BUZZER in units)
    yield board.check_buzzer(config.buzzer, units[layout.BUZZER]["StatusText"] if layout.BUZZER in running else "")
    state_dir = options.state_dir_of(args, config)
    if units and not (args.state_dir or config.storage.state_dir):
        state_dir = options.SYSTEM_STATE_DIR
    yield from board.check_disk(state_dir, config.storage, layout.MONITOR in running)
    yield privacy.check_swap(units.get(layout.MONITOR), "".join(devices.candidates(config.camera.source)[:1]))
    yield board.check_power()
    yield board.check_heat()
    if args.picture:
        yield _save_picture(args.picture, look, config)


def _failure(topic: str, error: Exception) -> Finding:
    cause, separator, cure = " ".join(str(error).splitlines()).rpartition("; ")
    return Finding("FAIL", topic, cause, cure) if separator else Finding("FAIL", topic, cure)


def _check_file(source: str) -> None:
    if is_camera(source):
        return
    if is_trace(Path(source)):
        raise UserError(f"{source} is not a video, so there is no picture to check; give a camera or a video")
    VideoFile(Path(source))


def _read_config(args: argparse.Namespace) -> Generator[Finding, None, Config]:
    try:
        config = options.config_of(args)
    except UserError as error:
        cure = "fix that, or use sudo if it cannot be read; the checks below use the defaults"
        yield Finding("FAIL", "config", " ".join(str(error).splitlines()), cure)
        return Config()
    path = args.config or options.SYSTEM_CONFIG
    yield Finding("ok", "config", f"{path} is valid" if os.path.exists(path) else "no file, so the defaults apply")
    return config


def _check_view(
    args: argparse.Namespace, config: Config, heard: services.MonitorReport | None
) -> Generator[Finding, None, CameraSample | None]:
    source = args.source or config.camera.source
    monitored = heard is not None and not heard.status["simulated"]
    if heard and monitored and not args.source:
        yield from view.check_monitor(source, heard)
        return None
    _check_file(source)
    look = look_at(source, config)
    finding = view.check_camera(source, look)
    first = "".join(devices.candidates(source)[:1])
    busy = monitored and look.device is None and (is_ribbon(first) or os.path.exists(first))
    yield finding._replace(cure=f"the running monitor may hold it: {view.STOP_FIRST}") if busy else finding
    if not args.source:
        yield from _list_others([look.device] if look.device else devices.candidates(source), config)
    yield from view.check_face(look)
    return look


def _list_others(tried: list[str], config: Config) -> Iterator[Finding]:
    names = {device.lower().removesuffix(":0") if is_ribbon(device) else devices.resolve(device) for device in tried}
    for other in (device for device in devices.cameras() if device not in names):
        text = view.check_camera(other, look_at(other, config)).text
        use = "for the night" if devices.is_infrared(other) else "if this one faces the driver"
        yield Finding(
            "skip", "camera", f"not in use: {text}", f"{use}, set camera.source: {devices.lasting_name(other)}"
        )


def _save_picture(path: Path, look: CameraSample | None, config: Config) -> Finding:
    if look is None or look.image is None:
        cure = f"fix the camera first; if a monitor holds it, {view.STOP_FIRST}"
        return Finding("FAIL", "picture", "none was saved, as the doctor got no frame", cure)
    picture.save(picture.annotate(look.image, look.points, config.vision.seat, list(view.check_face(look))), path)
    return Finding("ok", "picture", f"saved as {path}; it shows the driver, so delete it when you are done")
