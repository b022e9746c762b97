"""Finds the id of a sentence that came without one: from a drive that was stored, or a monitor that is older."""

import functools
import re

from alerts.phrases import phrase

_NUMBER = r"\d+(?:\.\d+)?"
_SPAN = rf"{_NUMBER} (?:s|min|h)(?: \d+ (?:s|min))?"


@functools.cache
def _patterns(ids: frozenset[str]) -> list[tuple[re.Pattern[str], str]]:
    def pattern(id: str) -> re.Pattern[str]:
        def group(name: re.Match[str]) -> str:
            return f"(?P<{name[1]}>{_SPAN if name[1] == 'span' else _NUMBER})"

        return re.compile(re.sub(r"\\\{(\w+)\\\}", group, re.escape(id)))

    return [(pattern(id), id) for id in sorted(ids) if "{" in id]


def recover_id(text: str, ids: frozenset[str]) -> str:
    """A `Phrase`, or the text as it is if it fits no id."""
    for pattern, id in _patterns(ids):
        if match := pattern.fullmatch(text):
            return phrase(id, **match.groupdict())
    return text
