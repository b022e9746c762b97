"""When a file began. Its modification time is never used, because copying changes it."""

import re
from datetime import datetime, timezone
from pathlib import Path
from typing import NamedTuple

from alerts.report.words import moment

_DATE = r"(?<!\d)((?:19|20)\d\d)[-_.]?(\d\d)[-_.]?(\d\d)(?: at |[-_. T]*)"
_SHORT_DATE = r"(?<!\d)(\d\d)(\d\d)(\d\d)[-_]"
_IN_A_NAME = tuple(
    map(
        re.compile,
        (
            # 20260302_080000, 2026_0302_080000 and 20260302080000
            rf"{_DATE}(\d\d)(\d\d)(\d\d)",
            # 2026-03-02_08-00-00 and 2026-03-02 at 08.00.00. In 08-00_01 the last number is a counter.
            *(rf"{_DATE}(\d\d){a}(\d\d){b}(\d\d)" for a, b in (("-", "-"), ("_", "_"), (r"\.", r"\."), "::", "hm")),
            rf"{_SHORT_DATE}(\d\d)(\d\d)(\d\d)(?!\d)",
            # To the minute: 20260302_0800 and 2026-03-02_08-00
            rf"{_DATE}(\d\d)[-_.:h]?(\d\d)(?!\d)",
        ),
    )
)


class NamedTime(NamedTuple):
    start: datetime
    is_to_the_minute: bool
    other_numbers: list[int]  # such as a counter, or a camera's number


def read_name(path: Path) -> NamedTime | None:
    for pattern in _IN_A_NAME:
        if found := pattern.search(path.stem):
            year, month, day, hour, minute, *second = map(int, found.groups())
            try:
                start = datetime(year + 2000 * (year < 100), month, day, hour, minute, sum(second))
            except ValueError:
                continue
            rest = f"{path.stem[: found.start()]} {path.stem[found.end() :]}"
            return NamedTime(start, not second, [int(each) for each in re.findall("[0-9]+", rest)])
    return None


def time_in_name(path: Path) -> datetime | None:
    """By the camera's own clock, with no time zone."""
    return named.start if (named := read_name(path)) else None


def time_in_tag(creation_time: str | None) -> datetime | None:
    """Fit only for putting files in order: some cameras write UTC here, and others write local time as if it were."""
    when = moment(creation_time)
    return when.astimezone(timezone.utc).replace(tzinfo=None) if when and when.tzinfo else when
