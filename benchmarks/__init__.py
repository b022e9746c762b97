"""Measurements behind the figures in docs/. Run each from the checkout as `python -m benchmarks.NAME`."""

import ast
import sys
from pathlib import Path


def _answer_help():
    """From the benchmark's docstring, before it is imported, since its imports may need an extra or the recordings."""
    name = Path(__file__).parents[1].joinpath(*sys.orig_argv[sys.orig_argv.index("-m") + 1].split("."))
    source = (name / "__main__.py" if name.is_dir() else name.with_suffix(".py")).read_text()
    if "import argparse" not in source:
        print(ast.get_docstring(ast.parse(source)))
        sys.exit()


# The first argument is "-m" only while Python imports the packages of the module that it is about to run.
if sys.argv[0] == "-m" and "-m" in sys.orig_argv and {"-h", "--help"} & set(sys.argv):
    _answer_help()
