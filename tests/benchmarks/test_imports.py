"""The docs send readers to the benchmarks, which are too slow for CI. So at least what they import must be there."""

import re
from pathlib import Path

import pytest

PACKAGES = "alerts|benchmarks|daemon|forecast|simulation|tests|training|vision"
# Also inside the scripts that a benchmark hands to `python -c`, which no linter reads.
OUR_IMPORT = re.compile(rf"from ((?:{PACKAGES})[\w.]*) import ([\w, ]+)")
ROOT = Path(__file__).parents[2]
SOURCES = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in ROOT.glob("benchmarks/*/*.py")}


def imported(module, names=()):
    """None if it needs the `train` or `listening` extra, which the README's test command does not install."""
    try:
        return __import__(module, fromlist=names)
    except ModuleNotFoundError as error:
        if error.name not in ("torch", "transformers"):
            raise
        return None


@pytest.mark.parametrize("name", sorted(name for name in SOURCES if "__init__" not in name))
def test_what_a_benchmark_imports_from_the_project_exists(name):
    imported(name)
    unchecked = []
    for module, names in OUR_IMPORT.findall(SOURCES[name].read_text()):
        names = [name.split()[0] for name in names.split(",")]
        if found := imported(module, names):
            assert [name for name in names if not hasattr(found, name)] == []
        else:
            unchecked.append(module)
    if unchecked:
        pytest.skip(f"needs the `train` or `listening` extra for {', '.join(unchecked)}")
