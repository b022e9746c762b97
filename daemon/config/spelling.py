"""Converts each value by its key's type: text stays as typed, numbers are parsed, and choices ignore case."""

import contextlib
import os
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from daemon.config.sections import Config, sections_of
from daemon.config.text import Bare, ConfigError, parse

# Keys that take any text, in which these words are choices.
_CHOICES_IN_TEXT = {
    "camera.source": r"auto|infrared|(rpicam|argus)(:\d+)?",
    "vehicle.can.interface": r"\w+",
    "buzzer.speaker_device": r"auto|default",
}
# Every character of these counts.
_SECRETS = ("mqtt.password",)


def typed_values(values: dict[Any, Any], model: type[BaseModel] = Config, prefix: str = "") -> dict[Any, Any]:
    """A value that cannot be converted is passed on as typed, for pydantic to refuse."""
    meant, sections = {}, sections_of(model)
    for name, value in values.items():
        if name not in model.model_fields:
            meant[str(name)] = value
        elif name not in sections:
            meant[name] = _value(value, list(_kinds(model.model_fields[name].annotation)), prefix + name)
        # A section whose keys are all commented out reads as null.
        elif value is not None:
            meant[name] = typed_values(value, sections[name], f"{prefix}{name}.") if isinstance(value, dict) else value
    return meant


def misread_driver(values: dict[Any, Any]) -> str | None:
    """The name that plain YAML makes of the driver's, if it differs: 0042 is octal, and 1.10 a fraction."""
    name = values.get("driver")
    if isinstance(name, Bare) and type(name.value) in (int, float) and str(name.value) != name.typed:
        return str(name.value)
    return name if isinstance(name, str) and name != _name(name) else None


def misread_name(name: str) -> str | None:
    """The same for a name, had it stood in a config without quotes."""
    try:
        return misread_driver(parse(f"driver: {name}", Path()))
    except ConfigError:
        return None


def _name(typed: str) -> str:
    """Nobody can see a no-break space, or type it to `erase`."""
    return typed.replace("\xa0", " ").strip() if "\xa0" in typed else typed


def _kinds(annotation: Any) -> Iterator[Any]:
    """The types that a key or its items may have, and the values of its choices."""
    if get_origin(annotation) is Literal:
        yield from get_args(annotation)
    elif parts := get_args(annotation):
        for part in parts:
            yield from _kinds(part)
    else:
        yield annotation


def _value(value: Any, kinds: list[Any], key: str) -> Any:
    if isinstance(value, list):
        return [item if isinstance(item, list) else _value(item, kinds, key) for item in value]
    if not isinstance(value, Bare | str):
        return value
    typed = value.typed if isinstance(value, Bare) else value
    if key in _SECRETS:
        return typed
    if key == "driver":
        return _name(typed)
    word = unicodedata.normalize("NFKC", typed).strip()
    if key in _CHOICES_IN_TEXT and re.fullmatch(_CHOICES_IN_TEXT[key], word, re.IGNORECASE):
        return word.lower()
    if Path in kinds and ("\0" in typed or os.path.expanduser(typed).startswith("~")):
        # No such user. pathlib would raise an error that names no key.
        return Bare(typed, None)
    if str in kinds or Path in kinds:
        # A line or a chip is a name or a number, and `on` is neither.
        return value.value if int in kinds and isinstance(value, Bare) and isinstance(value.value, bool) else typed
    number = _number(value, word)
    for choice in kinds:
        if isinstance(choice, str | int) and (str(choice).casefold() == word.casefold() or choice == number):
            return choice
    return word if number is None or not {int, float, bool} & set(kinds) else number


def _number(value: Bare | str, word: str) -> int | float | None:
    # Before YAML's reading, in which a leading zero means octal.
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(word)
    if isinstance(value, Bare) and isinstance(value.value, int | float) and not isinstance(value.value, bool):
        return value.value
    return None
