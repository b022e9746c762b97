"""What the board is made of. Each layer is built once, and kept until what it was made from changes."""

import fcntl
import functools
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import bundle
import hatch_build
from tests.board.guest import Guest

ROOT = Path(__file__).resolve().parents[2]
SCRIPTS = Path(__file__).with_name("image")
CACHE = Path(os.environ.get("LIDWATCH_BOARD_CACHE") or Path.home() / ".cache/lidwatch-board").resolve()
PYTHON = "3.11"


def _layer(name, sources, build):
    """The folder that `build` has filled. Several test processes may ask for it at once."""
    digest = hashlib.sha256(b"".join(one.read_bytes() if isinstance(one, Path) else one.encode() for one in sources))
    folder = CACHE / f"{name}-{digest.hexdigest()[:8]}"
    CACHE.mkdir(parents=True, exist_ok=True)
    with (CACHE / f".{name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "built").exists():
            for stale in CACHE.glob(f"{name}-{'?' * 8}"):
                shutil.rmtree(stale)
            folder.mkdir()
            build(folder)
            (folder / "built").touch()
    return folder


def _run(*command, **options):
    return subprocess.run(command, check=True, stdin=subprocess.DEVNULL, **options)


@functools.cache
def qemu():
    script = SCRIPTS / "qemu.sh"
    return _layer("qemu", [script], lambda folder: _run(script, folder))


@functools.cache
def system():
    script = SCRIPTS / "system.sh"
    return _layer("system", [script], lambda folder: _run(script, folder, qemu()))


def guest_on(disk, folder, **options):
    """What it writes goes to a new disk in `folder`."""
    kind = disk.suffix.removeprefix(".")
    _run(qemu() / "bin/qemu-img", "create", "-q", "-f", "qcow2", "-b", disk, "-F", kind, folder / "disk.qcow2")
    return Guest(qemu(), system(), folder / "disk.qcow2", folder, **options)


@functools.cache
def this_bundle():
    """Made by the installer's own command."""
    sources = [hatch_build.digest_of(ROOT), *(ROOT / name for name in ("bundle.py", "hatch_build.py", "install.sh"))]
    command = (sys.executable, ROOT / "bundle.py", "--python", PYTHON, "--into")
    return next(_layer("bundle", sources, lambda folder: _run(*command, folder)).glob("*.tar"))


def install_bundle(guest, stick):
    guest.run(f"cd /home/pi; tar -xf {stick}/lidwatch-*.tar; sh lidwatch-*/install.sh; rm -r lidwatch-*")


@functools.cache
def installed():
    """A disk on which this checkout's bundle was installed."""

    def build(folder):
        with guest_on(system() / "disk.raw", folder, shared={"stick": this_bundle().parent}) as guest:
            # Debian's Python comes without pip, and a yard has no way to fetch it.
            guest.run("dpkg --remove python3-venv python3.11-venv python3-pip-whl")
            install_bundle(guest, "/mnt/stick")
            guest.shut_down()

    return _layer("installed", [system().name, this_bundle().parent.name], build) / "disk.qcow2"


@functools.cache
def released(commit):
    """A disk on which that commit was installed from its checkout. pip finds its wheels in a folder."""

    def build(folder):
        (stick := folder / "stick/checkout").mkdir(parents=True)
        _run("git", "-C", ROOT, "archive", f"--output={folder}/checkout.tar", commit)
        _run("tar", "-C", stick, "-xf", folder / "checkout.tar")
        hatch_build.place_model(ROOT / hatch_build.MODEL_PATH)
        shutil.copy(ROOT / hatch_build.MODEL_PATH, stick.with_name("model"))
        pip, wheels = (sys.executable, "-m", "pip", "-q"), stick.with_name("wheels")
        _run(*pip, *bundle.download_arguments(PYTHON, "aarch64", wheels), *bundle.pins_for(PYTHON, stick))
        _run(*pip, "download", f"--dest={wheels}", "hatchling", "pip")
        with guest_on(system() / "disk.raw", folder, shared={"stick": stick.parent}) as guest:
            offline = "PIP_NO_INDEX=1 PIP_FIND_LINKS=/mnt/stick/wheels PIP_COMPILE=0 LIDWATCH_MODEL=/mnt/stick/model"
            guest.run(f"{offline} sh /mnt/stick/checkout/install.sh")
            guest.shut_down()
        shutil.rmtree(stick.parent)

    return _layer(f"released-{commit}", [system().name], build) / "disk.qcow2"
