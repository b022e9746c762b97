"""Whether pictures of the driver can reach the disk by way of swap.

Besides the service's memory lock, a Pi's ribbon camera needs `cgroup_enable=memory` in `/boot/firmware/cmdline.txt`. A
Jetson's, and a monitor run by hand, are safe only with no swap on a disk: disable whatever sets up the entries of
`swapon --show`, such as `dphys-swapfile.service` or a line in `/etc/fstab`, and reboot. zram may stay unless it has a
backing file. The doctor's `swap` line says what is left.
"""

import re
from pathlib import Path

from daemon.findings import Finding

_NO_SWAP = "turn swap off (see docs/install.md)"


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""


def _swap_on_disk(root: Path) -> list[str]:
    places = [line.split()[0] for line in _text(root / "proc/swaps").splitlines()[1:]]
    # zram is memory, unless it has been given a file to write idle pages to.
    return [
        place
        for place in places
        if not place.startswith("/dev/zram")
        or _text(root / "sys/block" / Path(place).name / "backing_dev").strip() not in ("", "none")
    ]


def check_swap(unit: dict[str, str] | None, device: str, root: Path = Path("/")) -> Finding:
    """`unit` is the monitor's service, if it is installed, and `device` the camera that it reads."""
    if not (places := _swap_on_disk(root)):
        return Finding("ok", "swap", "there is none on a disk, so pictures cannot reach one")
    risk = f"pictures can be swapped to {places[0]}"
    if unit is None:
        return Finding("warn", "swap", f"outside the service, {risk}", f"run 'sudo ./install.sh', or {_NO_SWAP}")
    if device.lower().startswith("argus"):
        return Finding("warn", "swap", f"from nvargus-daemon, {risk}", _NO_SWAP)
    has_cgroup = "memory" in _text(root / "sys/fs/cgroup/cgroup.controllers").split()
    if has_cgroup and unit.get("MemorySwapMax") == "0":
        return Finding("ok", "swap", "the service is barred from it")
    if device.lower().startswith("rpicam"):
        cure = f"add cgroup_enable=memory to the line in /boot/firmware/cmdline.txt and reboot, or {_NO_SWAP}"
        return Finding("warn", "swap", f"from rpicam-vid, {risk}", cure)
    if (pid := unit.get("MainPID", "0")) == "0":
        if unit.get("LimitMEMLOCK") == "infinity":
            return Finding("ok", "swap", "the service may lock its memory against it")
    elif re.search(r"^VmLck:\s*[1-9]", _text(root / "proc" / pid / "status"), re.M):
        return Finding("ok", "swap", "the monitor has locked its memory against it")
    cure = f"run 'sudo lidwatch install', or {_NO_SWAP}"
    return Finding("warn", "swap", f"the monitor's memory is not locked, so {risk}", cure)
