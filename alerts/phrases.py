"""English sentences that keep their gettext id and values, in a process and across the socket."""

from collections.abc import Iterator
from typing import Any


class Phrase(str):
    id: str
    values: dict[str, str]


def phrase(id: str, **values: str) -> Phrase:
    """For a sentence with placeholders. Any other sentence is its own id."""
    return _tagged(id.format(**values), id, values)


def _tagged(english: str, id: str, values: dict[str, str]) -> Phrase:
    text = Phrase(english)
    text.id, text.values = id, values
    return text


def phrases_field(fields: object) -> dict[str, Any]:
    """The `phrases` field for a message with these other fields, or nothing if it needs none."""
    found = dict(_phrases_in(fields))
    return {"phrases": found} if found else {}


def _phrases_in(value: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    # By attribute, since `forecast` cannot import this module and has a class of its own.
    if isinstance(value, str) and hasattr(value, "id"):
        yield str(value), vars(value)
    elif isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _phrases_in(each)


def with_phrases(message: dict[str, Any]) -> dict[str, Any]:
    """A received message, with each sentence that its `phrases` field lists made a `Phrase` again."""
    if not isinstance(listed := message.get("phrases"), dict):
        return message

    def restored(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: restored(each) for key, each in value.items()}
        if isinstance(value, list):
            return [restored(each) for each in value]
        match listed.get(value) if isinstance(value, str) else None:
            case {"id": str(id), "values": dict(values)}:
                return _tagged(value, id, {name: str(each) for name, each in values.items()})
        return value

    return {key: restored(each) for key, each in message.items()}
