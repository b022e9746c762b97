"""From a config file's bytes to its values, each with the spelling that it was typed in."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from daemon.errors import UserError

MAX_CONFIG_BYTES = 100_000
# Text copied from a web page has no-break spaces, which YAML takes for letters.
_UP_TO_THE_VALUE = re.compile(r"(?m)^[ \xa0]*(\w+[ \xa0]*:[ \xa0]*)?")


class ConfigError(UserError):
    """`place` is a key or a line. Unlike the text, it never quotes a value, so it may leave the box."""

    def __init__(self, text: str, place: str = "") -> None:
        super().__init__(text)
        self.place = place


@dataclass(frozen=True)
class Bare:
    """An unquoted word that YAML takes for a number, a date or a yes or no. Only its key can tell if it is one."""

    typed: str
    value: object

    def __repr__(self) -> str:
        return self.typed


class _Loader(yaml.SafeLoader):
    """Refuses a repeated key, which plain YAML lets silently replace the first."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(problem=f"'{key.value}' is given twice", problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)

    def construct_bare(self, node: yaml.ScalarNode) -> Bare:
        try:
            return Bare(node.value, yaml.SafeLoader.yaml_constructors[node.tag](self, node))
        except (ValueError, LookupError, AttributeError):  # such as 2024-13-45, which is a fine name but no date
            return Bare(node.value, node.value)


for _kind in ("int", "float", "bool", "timestamp"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_kind}", _Loader.construct_bare)


def read_text(path: Path) -> str:
    """Bytes that cannot be decoded become U+FFFD, which `parse` refuses where it matters."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_CONFIG_BYTES + 1)
    except OSError as error:
        # The installed config can hold passwords, so not everyone may read it.
        cure = "use sudo, or join the group 'lidwatch'" if isinstance(error, PermissionError) else "check the path"
        raise ConfigError(f"cannot read the config {path}: {error.strerror}; {cure}", "it cannot be read") from None
    if len(raw) > MAX_CONFIG_BYTES:
        raise ConfigError(f"{path} is over {MAX_CONFIG_BYTES:,} bytes, too large for a config; check the path")
    is_utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return raw.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace")


def parse(text: str, path: Path) -> dict[Any, Any]:
    for number, line in enumerate(text.splitlines(), 1):
        # A legacy code page does no harm in a comment. In a value, which page it is cannot be told.
        if "\ufffd" in line.split(" #")[0] and not line.lstrip().startswith("#"):
            raise ConfigError(f"{path}, line {number}: the text is not UTF-8; save the file as UTF-8", f"line {number}")
    text = _UP_TO_THE_VALUE.sub(lambda found: found[0].replace("\xa0", " "), text)
    try:
        values = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        place = f"line {error.problem_mark.line + 1}" if error.problem_mark else ""
        cure = "indent with spaces, not tabs" if "\\t" in str(error.problem) else "fix the YAML there"
        raise ConfigError(f"{path}{place and ', '}{place}: {error.problem}; {cure}", place) from None
    except (yaml.YAMLError, ValueError, RecursionError):
        raise ConfigError(f"{path} is not YAML text; start from config/default.yaml") from None
    if not isinstance(values, dict | None):
        raise ConfigError(f"{path} must hold 'key: value' lines; start from config/default.yaml")
    return values or {}
