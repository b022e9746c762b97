#!/usr/bin/env python3
"""Make a bundle that installs lidwatch on a board with no network. See docs/install.md."""

import argparse
import hashlib
import shutil
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent
# Each Python with the glibc of the oldest system that brings it: JetPack 6, Bookworm, Ubuntu 24.04 and Trixie.
GLIBC = {"3.10": "2_35", "3.11": "2_36", "3.12": "2_39", "3.13": "2_40"}
MACHINES = ("aarch64", "x86_64")
_COPIED = ("install.sh", "constraints.txt", "README.md", "LICENSE", "NOTICE")


class BundleError(Exception):
    pass


def pins_for(python: str, checkout: Path = ROOT) -> list[str]:
    """pip would judge each pin's marker by the Python that runs it, not by the board's."""
    lines = (checkout / "constraints.txt").read_text().splitlines()[1:]
    return [line.split(" ;")[0] for line in lines if ";" not in line or f'"{python}"' in line]


def download_arguments(python: str, machine: str, folder: Path) -> list[str]:
    """For pip, to fetch wheels for another system. Wheels only, as a board has no compiler."""
    tags = ["manylinux2014", *(f"manylinux_2_{minor}" for minor in range(17, int(GLIBC[python][2:]) + 1))]
    system = [f"--python-version={python}", *(f"--platform={tag}_{machine}" for tag in tags)]
    return ["download", "--no-deps", "--only-binary=:all:", f"--dest={folder}", *system]


def fetch_wheels(wheels: Path, pythons: list[str], machine: str) -> None:
    with tempfile.TemporaryDirectory() as tools:
        # Debian's Python has no pip of its own.
        _run([sys.executable, "-m", "venv", tools], "cannot make a virtual environment; install python3-venv")
        pip = [f"{tools}/bin/python", "-m", "pip", "--quiet", "--disable-pip-version-check"]
        print("Building lidwatch", file=sys.stderr)
        _run([*pip, "wheel", "--no-deps", f"--wheel-dir={wheels}", str(ROOT)], "the build failed; check the network")
        # Oldest first, so that one pip suits them all. The board's Python may have none.
        for number, python in enumerate(pythons):
            print(f"Fetching the libraries for Python {python} on {machine}", file=sys.stderr)
            wanted = [*pins_for(python), *(["pip"] if number == 0 else [])]
            _run([*pip, *download_arguments(python, machine, wheels), *wanted], "pip failed; check the network")


def pack(folder: Path, pythons: list[str], machine: str, into: Path) -> Path:
    """Add the installer to `folder`, which holds `wheels`, and write it all as one file."""
    with zipfile.ZipFile(next(folder.glob("wheels/lidwatch-*.whl"))) as wheel:
        name = f"lidwatch-{wheel.read('daemon/data/build').decode().strip()}-{machine}"
    for each in _COPIED:
        shutil.copy(ROOT / each, folder)
    shutil.copytree(ROOT / "docs", folder / "docs")
    (folder / "systems").write_text("".join(f"Python {python} on {machine}\n" for python in pythons))
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    sums = (f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.relative_to(folder)}\n" for path in files)
    (folder / "SHA256SUMS").write_text("".join(sums))
    # Not compressed, as wheels are already.
    unfinished = folder.with_name("bundle.tar")
    with tarfile.open(unfinished, "w") as archive:
        archive.add(folder, name, filter=_for_anyone)
    return unfinished.replace(into / f"{name}.tar")


def _for_anyone(member: tarfile.TarInfo) -> tarfile.TarInfo:
    member.uid, member.gid, member.uname, member.gname = 0, 0, "root", "root"
    member.mode = 0o755 if member.isdir() or member.name.endswith(".sh") else 0o644
    # A board that has never had a network lives in the past, and tar would remark on each file.
    member.mtime = 946_684_800
    return member


def _run(command: list[str], failure: str) -> None:
    if subprocess.run(command, stdout=sys.stderr).returncode:
        raise BundleError(failure)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument(
        "--python",
        action="append",
        choices=GLIBC,
        help="the board's Python, for a smaller bundle: 3.10 is JetPack 6, 3.11 Bookworm, 3.13 Trixie (default: all)",
    )
    parser.add_argument("--machine", choices=MACHINES, default=MACHINES[0], help="its processor (default: aarch64)")
    parser.add_argument("--into", type=Path, default=ROOT / "dist", metavar="D", help="the folder (default: dist)")
    args = parser.parse_args()
    pythons = sorted(set(args.python or GLIBC))
    try:
        args.into.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=args.into, prefix=".bundle-") as work:
            folder = Path(work, "content").resolve()
            fetch_wheels(folder / "wheels", pythons, args.machine)
            bundle = pack(folder, pythons, args.machine, args.into)
    except OSError as error:
        print(f"bundle.py: cannot write to {args.into}: {error.strerror}; choose another --into", file=sys.stderr)
        return 2
    except BundleError as error:
        print(f"bundle.py: {error}", file=sys.stderr)
        return 2
    print(f"On the board: tar -xf {bundle.name} && sudo sh {bundle.stem}/install.sh", file=sys.stderr)
    print(bundle)
    return 0


if __name__ == "__main__":
    sys.exit(main())
