"""Write constraints.txt: the versions that install.sh installs. Run it with uv on the PATH: python .ci/pin.py

Pins that still fit are kept, so adding a dependency moves nothing else. --upgrade takes the newest of everything.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))
from bundle import GLIBC, MACHINES, download_arguments, pins_for  # noqa: E402

CONSTRAINTS = ROOT / "constraints.txt"
# uv disregards the newest Python that a package allows, and pip does not. Limits that follow from that go here.
LIMITS = ['backports.strenum<1.3 ; python_version >= "3.11"']
HEAD = "# The versions that install.sh installs, on 64-bit ARM and x86-64. Written by .ci/pin.py.\n"


def resolve(python: str, machine: str, preferred: list[str], exactly: bool = False) -> list[str]:
    """Wheels only, as a board has no compiler."""
    with tempfile.TemporaryDirectory() as folder:
        pins, wanted = Path(folder, "pins.txt"), Path(folder, "wanted.txt")
        pins.write_text("\n".join(preferred))
        wanted.write_text("\n".join(LIMITS + preferred * exactly))
        command = ["uv", "pip", "compile", "-q", "pyproject.toml", "--extra=mqtt", "--only-binary=:all:"]
        command += [f"--python-version={python}", f"--python-platform={machine}-manylinux_{GLIBC[python]}"]
        command += ["--no-header", "--no-annotate", f"--output-file={pins}", f"--constraint={wanted}"]
        if subprocess.run(command, cwd=ROOT).returncode:
            sys.exit(f"No set of wheels fits Python {python} on {machine}; {CONSTRAINTS.name} is unchanged")
        return pins.read_text().split()


def check_with_pip(python: str, machine: str, pins: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "pip", "-qq", *download_arguments(python, machine, Path(folder))]
        if subprocess.run([*command, *pins]).returncode:
            sys.exit(f"pip refuses a pin for Python {python} on {machine}; add a limit to LIMITS")


def main() -> None:
    keep = "--upgrade" not in sys.argv and CONSTRAINTS.exists()
    pythons: dict[str, list[str]] = {}
    for python in GLIBC:
        preferred = pins_for(python) if keep else []
        # ARM has the fewer wheels, so it chooses. x86-64 must then take the same.
        on_arm = resolve(python, "aarch64", preferred)
        on_x86 = resolve(python, "x86_64", on_arm, exactly=True)
        for machine, pins in zip(MACHINES, (on_arm, on_x86), strict=True):
            check_with_pip(python, machine, pins)
        for pin in {*on_arm, *on_x86}:
            pythons.setdefault(pin, []).append(python)
    lines = []
    for pin, used in sorted(pythons.items(), key=lambda item: (item[0].split("==")[0], item[1])):
        marker = " or ".join(f'python_version == "{python}"' for python in used)
        lines.append(f"{pin}\n" if len(used) == len(GLIBC) else f"{pin} ; {marker}\n")
    CONSTRAINTS.write_text(HEAD + "".join(lines))


if __name__ == "__main__":
    main()
