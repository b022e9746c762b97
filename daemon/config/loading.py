"""Checking a config, with errors that name the key and the fix."""

import difflib
import re
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from daemon.config.sections import Config, config_keys
from daemon.config.spelling import misread_driver, typed_values
from daemon.config.text import ConfigError, parse, read_text

_ENDPOINT = r"tcp://\S+:(\*|\d{1,5})|(?!tcp:)[a-z]+://.+"


class Loaded(NamedTuple):
    """`misread_driver` is the name that the first release stored this driver's drives under, if it differs."""

    config: Config
    misread_driver: str | None = None
    text: str = ""


def load_config(path: Path) -> Config:
    """Read and check a config file. Keys that it leaves out keep their defaults."""
    return load(path).config


def load(path: Path, text: str | None = None) -> Loaded:
    """`text` stands in for the file's content."""
    text = read_text(path) if text is None else text
    values = parse(text, path)
    config, mistakes = check(typed_values(values), path)
    if config is None:
        raise ConfigError(f"{path}: {'; '.join(map(_explain, mistakes))}", _place_of(mistakes[0]))
    return Loaded(config, misread_driver(values), text)


def check(values: dict[Any, Any], path: Path) -> tuple[Config | None, list[ErrorDetails]]:
    """The config, or else its mistakes."""
    try:
        config = Config.model_validate(values, context={"folder": path.parent})
    except ValidationError as error:
        return None, error.errors()
    # Here and not at the socket, so that every service falls back on the same one.
    if not re.fullmatch(_ENDPOINT, endpoint := config.alerts.endpoint):
        cure = "write it like tcp://127.0.0.1:5556"
        return None, [ErrorDetails(type="value_error", loc=("alerts", "endpoint"), msg=cure, input=endpoint)]
    return config, []


def _key_of(detail: ErrorDetails) -> str:
    return ".".join(str(part) for part in detail["loc"])


def _place_of(detail: ErrorDetails) -> str:
    # An unknown key may be a password that was typed in the wrong place.
    key = _key_of(detail)
    return key if key in config_keys() else f"near {_nearest_key(key)}"


def _nearest_key(key: str) -> str:
    def likeness(valid: str) -> float:
        # The last part counts as much as the whole, so a key in the wrong section is still matched.
        pairs = ((key, valid), (key.rpartition(".")[2], valid.rpartition(".")[2]))
        return sum(difflib.SequenceMatcher(None, given.lower(), known).ratio() for given, known in pairs)

    return max(config_keys(), key=likeness)


def _explain(detail: ErrorDetails) -> str:
    key = _key_of(detail)
    if detail["type"] in ("extra_forbidden", "invalid_key"):
        if "." in str(detail["loc"][-1]) and key in config_keys():
            section, _, name = key.rpartition(".")
            return (
                f"'{key}' cannot be written with a dot; put '{name}:' on an indented line under the section {section}"
            )
        return f"unknown key '{key}' (the nearest valid key is '{_nearest_key(key)}')"
    if detail["type"] == "model_type":
        return f"'{key}' is a section: put indented 'key: value' lines under it"
    reason = detail["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if detail["type"] in ("float_parsing", "int_parsing"):
        reason = f"it should be a plain number with no unit, such as {'25' if 'int' in detail['type'] else '2.5'}"
    elif detail["type"] == "path_type":
        reason = "it should be a path, such as /etc/lidwatch/NAME"
    value = detail["input"]
    if isinstance(value, dict | list) or key.endswith(("password", "token", "database", "webhook")):
        return f"'{key}': {reason}"
    return f"'{key}' is {value!r}: {reason}"
