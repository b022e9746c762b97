"""Where other people's recordings are looked for. They are no part of the project."""

import csv
from pathlib import Path

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))
