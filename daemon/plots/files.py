"""The picture file that a `--plot` flag names, and writing it or a report safely."""

import argparse
import contextlib
import io
import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from daemon.errors import UserError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def add_plot(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--plot", type=Path, metavar="F", help="also draw a picture: .png, .svg or .pdf")


def check_plot(path: Path | None) -> None:
    """Refuse before the work, which can take minutes."""
    if path and path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise UserError(f"cannot tell the picture format of {path}; end the name with .png, .svg or .pdf")
    if path and not path.parent.is_dir():
        raise UserError(f"cannot write {path}: there is no folder {path.parent}; choose another place for --plot")


def save_plot(figure: "Figure", path: Path) -> None:
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # A name in a script that the font lacks.
        figure.savefig(picture, format=path.suffix[1:].lower(), dpi=120)
    write_whole(path, picture.getvalue(), "--plot")


def write_whole(output: Path, content: bytes, flag: str) -> None:
    """Written atomically, so that a full disk does not destroy the earlier file."""
    target = Path(os.path.realpath(output))
    unfinished = target.with_name(f".lidwatch-{os.getpid()}.tmp")
    try:
        if output.exists() and not output.is_file():  # a pipe or a device
            output.write_bytes(content)
        else:
            unfinished.write_bytes(content)
            unfinished.replace(target)
    except OSError as error:
        raise UserError(f"cannot write {output}: {error.strerror}; choose another {flag}") from None
    finally:
        with contextlib.suppress(OSError):
            unfinished.unlink()
