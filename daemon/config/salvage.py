"""What can be used of a config that has mistakes. Plain defaults would forget how the buzzer is wired."""

import contextlib
import re
import secrets
from pathlib import Path
from typing import Any

from daemon.config.loading import Loaded, check
from daemon.config.sections import Config
from daemon.config.spelling import misread_driver, typed_values
from daemon.config.text import ConfigError, parse, read_text

# A limit that was lost with a mistake may have been high, and a lower one would delete drives.
_KEEP_ALL = {"keep_driving_h": 100_000.0, "max_mb": 2000.0}
# With more mistakes than this, the file is no config at all.
_MAX_BLOCKS = 100


def salvage(path: Path) -> Loaded:
    """The file's valid keys, and the defaults for the rest. Never raises."""
    typed = _readable_values(path)
    values = {name: value for name, value in typed_values(typed).items() if name in Config.model_fields}
    while True:
        config, mistakes = check(values, path)
        if config is not None:
            return Loaded(_cautious(config), config.driver and misread_driver(typed))
        before = values
        for mistake in mistakes:
            # Part of this section could send a password in the clear, or trust the wrong broker.
            values = _without(values, ("mqtt",) if mistake["loc"][:1] == ("mqtt",) else mistake["loc"])
            if len(mistakes) == 1 and mistake["loc"] == ("buzzer",):
                values = _with_sound_buzzer(values, before["buzzer"], path)
        if values == before:
            values = {}


def _readable_values(path: Path) -> dict[Any, Any]:
    text = ""
    with contextlib.suppress(ConfigError):
        text = read_text(path)
        return parse(text, path)
    values: dict[Any, Any] = {}
    # A stray tab or quote spoils only its own section.
    for block in re.split(r"(?m)^(?=[a-z_]+:)", text)[:_MAX_BLOCKS]:
        with contextlib.suppress(ConfigError):
            for name, value in parse(block, path).items():
                both_are_sections = isinstance(value, dict) and isinstance(values.get(name), dict)
                values[name] = values[name] | value if both_are_sections else value
    return values


def _without(values: dict[Any, Any], place: tuple[int | str, ...]) -> dict[Any, Any]:
    if not place:
        return {}
    name, *deeper = place
    if deeper and name not in values:
        return values
    if deeper and isinstance(values[name], dict):
        return values | {name: _without(values[name], tuple(deeper))}
    return {key: value for key, value in values.items() if key != name}


def _with_sound_buzzer(values: dict[Any, Any], buzzer: object, path: Path) -> dict[Any, Any]:
    """When the buzzer's lines do not go together, the button is given up first, and its kind and polarity never."""
    if isinstance(buzzer, dict):
        for lost in (("button_line",), ("button_line", "line", "chip")):
            kept = {"buzzer": {key: value for key, value in buzzer.items() if key not in lost}}
            if check(kept, path)[0]:
                return values | kept
    return values


def _cautious(config: Config) -> Config:
    limits = {key: most for key, most in _KEEP_ALL.items() if key not in config.storage.model_fields_set}
    # A refusal to keep observations may be what was lost.
    if "keep_observations" not in config.storage.model_fields_set:
        limits["keep_observations"] = False
    # The token may have been lost too. With one that nobody knows, only the cab's own screen gets in.
    token = config.dashboard.token or secrets.token_hex(16)
    return config.model_copy(
        update={
            "storage": config.storage.model_copy(update=limits),
            "dashboard": config.dashboard.model_copy(update={"token": token}),
        }
    )
