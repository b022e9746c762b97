"""Which build of lidwatch this is. hatch_build.py names it."""

import functools
from pathlib import Path


@functools.cache
def build_name() -> str:
    try:
        return (Path(__file__).with_name("data") / "build").read_text().strip()
    except OSError:
        # Run in place, the code can change at any time.
        return "checkout"
