"""An English sentence that keeps its gettext id and values, so that a subscriber can translate it."""


class Phrase(str):
    id: str
    values: dict[str, str]


def phrase(id: str, **values: str) -> Phrase:
    text = Phrase(id.format(**values))
    text.id, text.values = id, values
    return text
