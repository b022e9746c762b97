"""The docs send readers to the benchmarks, which are too slow for CI. So at least what they import must be there."""

import importlib
import re
from pathlib import Path

import pytest

# Also inside the scripts that a benchmark hands to `python -c`, which no linter reads.
OUR_IMPORT = re.compile(r"from ((?:alerts|benchmarks|daemon|forecast|tests|training|vision)[\w.]*) import ([\w, ]+)")
SOURCES = sorted((Path(__file__).parents[1] / "benchmarks").glob("[a-z]*.py"))


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.stem)
def test_what_a_benchmark_imports_from_the_project_exists(path):
    importlib.import_module(f"benchmarks.{path.stem}")
    for module, names in OUR_IMPORT.findall(path.read_text()):
        names = [name.split()[0] for name in names.split(",")]
        found = __import__(module, fromlist=names)
        assert [name for name in names if not hasattr(found, name)] == []
