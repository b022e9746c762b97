"""What a check has found."""

from typing import Literal, NamedTuple


class Finding(NamedTuple):
    verdict: Literal["ok", "warn", "FAIL", "skip"]  # FAIL: the driver would not be warned as they should be
    topic: str
    text: str
    cure: str = ""
    advice: str = ""  # the cure at a glance, for the set-up view
    brief: str = ""  # the text at a glance, in words that the catalogues have
