"""Keeps a fault in one part of the monitor from stopping the alarm, and reports it."""

import contextlib
import logging
from collections.abc import Iterator
from typing import Literal

log = logging.getLogger(__name__)

Part = Literal[
    "state filter", "forecast", "vehicle signal", "set-up view", "cab's controls", "record of the drive", "log"
]


class Failures:
    """A part that has failed is tried again each time, and stays reported. With `strict`, nothing is caught."""

    def __init__(self, strict: bool = False) -> None:
        self._strict = strict
        self._problems: dict[Part, str] = {}

    @property
    def problems(self) -> list[str]:
        return list(self._problems.values())

    @contextlib.contextmanager
    def contained(self, part: Part) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if self._strict:
                raise
            if part not in self._problems:
                self._problems[part] = (
                    f"An error in the {part} ({type(error).__name__}) is in the monitor's log. "
                    "The alarm for shut eyes still works"
                )
                # It may be the log that has failed.
                with contextlib.suppress(Exception):
                    log.exception("An error in the %s", part)
