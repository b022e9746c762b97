"""Whether a score is worse than the committed one, and whether a commit that raised it said why."""

import json
import re
import subprocess
from collections.abc import Mapping
from pathlib import Path

# For each set of recordings, how many there are (SIZES) and how many faults of each kind.
Figures = Mapping[str, Mapping[str, int]]
SIZES = ("recordings", "closures")
TRAILER = "Score-trade-off"


def regressions(before: Figures, now: Figures) -> list[str]:
    """Each kind of fault stands alone, so a fall in one never pays for a rise in another. Nor may the data shrink."""
    found = []
    for name, figures in before.items():
        for kind, was in figures.items():
            count = now.get(name, {}).get(kind)
            if count is None or (count < was if kind in SIZES else count > was):
                found.append(f"{name}, {kind}: {was} before, {'not measured' if count is None else count} now")
    return found


def unexplained(path: Path) -> list[str]:
    """The regressions that commits wrote into the file with no reason in their message."""

    def git(*words: str) -> str:
        return subprocess.run(["git", "-C", path.parent, *words], check=True, stdout=subprocess.PIPE, text=True).stdout

    commits = git("log", "--format=%h", "--", path.name).split()
    versions = [json.loads(git("show", f"{commit}:./{path.name}")) for commit in commits]
    return [
        f"{commit} has no line '{TRAILER}: <reason>' for {worse}"
        for commit, now, before in zip(commits, versions, versions[1:], strict=False)
        if not re.search(rf"^{TRAILER}: \S", git("log", "-1", "--format=%B", commit), re.MULTILINE)
        for worse in regressions(before, now)
    ]
