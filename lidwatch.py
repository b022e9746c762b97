"""Analyse recordings from Python. Each function gives a list of dicts, which `pandas.DataFrame(...)` takes as it is.

`source` is what the command of the same name takes: a video, an eye trace, a dashcam's folder, or a list of videos.
`config` is a YAML file's path or a `daemon.config.Config`. Other keywords are the command's flags, as in `fps=30` or
`drive=2`. A file that cannot be used raises `InputError`, which names the cause.
"""

import contextlib
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from daemon.config import Config, load_config
from daemon.errors import UserError
from daemon.measuring import Measurement
from daemon.recordings.batch.rows import row_of
from daemon.recordings.dashcam.segments import Recording
from daemon.recordings.flags import FileOptions, options_of_keywords
from daemon.recordings.replaying import Replay, recording_of
from daemon.scoring.labels import read_labels
from daemon.scoring.recordings import alerts_of, scored
from vision.errors import VisionError

__all__ = ["InputError", "measure", "replay", "score"]

_Path = str | PathLike[str]


class InputError(ValueError):
    """The text names the cause and the cure."""


def measure(
    source: _Path | Sequence[_Path], *, blinks: bool = False, config: _Path | Config | None = None, **flags: Any
) -> list[dict[str, Any]]:
    """A row for each frame, or for each blink. What was not seen is None."""
    with _input_errors():
        settings = _config_of(config)
        recording, how = _recording_of(source, settings, flags)
        return [row._asdict() for row in Measurement(recording, settings, how, blinks).rows()]


def replay(
    source: _Path | Sequence[_Path],
    *,
    config: _Path | Config | None = None,
    vehicle_log: _Path | None = None,
    log_offset: float | None = None,
    **flags: Any,
) -> list[dict[str, Any]]:
    """Every message that the monitor would have published. Choose among them by `topic`."""
    with _input_errors():
        settings, log = _config_of(config), None if vehicle_log is None else Path(vehicle_log)
        recording, how = _recording_of(source, settings, flags)
        return list(Replay(recording, settings, log, how, log_offset_s=log_offset))


def score(labels: _Path, *, config: _Path | Config | None = None, **flags: Any) -> list[dict[str, Any]]:
    """A row for each recording that the labels name, as under `files` in `lidwatch score --json`."""
    with _input_errors():
        settings, (how, _) = _config_of(config), options_of_keywords(flags, of_a_card=False)
        # In this process, since worker processes would run the caller's script again.
        return [
            scored(each, row_of(Recording.of_file(each.path), settings, how._replace(sheet=None), alerts_of))
            for each in read_labels(Path(labels), how.sheet)
        ]


@contextlib.contextmanager
def _input_errors() -> Iterator[None]:
    try:
        yield
    except (UserError, VisionError) as error:
        raise InputError(str(error)) from None


def _config_of(config: _Path | Config | None) -> Config:
    return config if isinstance(config, Config) else Config() if config is None else load_config(Path(config))


def _recording_of(
    source: _Path | Sequence[_Path], config: Config, flags: dict[str, Any]
) -> tuple[Recording, FileOptions]:
    paths = [Path(source)] if isinstance(source, str | PathLike) else [Path(each) for each in source]
    if not paths:
        raise UserError("the list of files is empty; give a video or an eye trace")
    how, choice = options_of_keywords(flags)
    return recording_of(paths, config, how, choice), how
