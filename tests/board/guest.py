"""A running emulated board: a Pi 4's processor, the devices of a cab, and no network."""

import base64
import contextlib
import itertools
import json
import shlex
import socket
import subprocess
import tempfile
import time
from pathlib import Path

INSIDE = Path(__file__).with_name("inside")
# Lines of the machine's PL061. Its line 3 is the power button.
BUZZER_LINE, BUTTON_LINE = 5, 6
# Two pairs of USB serial adapters, each joined by a cable. The far ends play the devices.
CABLES = ("gps", "slcan")
_BOOT_LIMIT_S = 900


def serial_port(name):
    return f"/dev/serial/by-id/usb-QEMU_QEMU_USB_SERIAL_{name}-if00-port0"


class Guest:
    """Its clock counts instructions, a thousand million a second, so its time limits hold on a busy host too.

    `shared` names folders of the host, which it finds under /mnt, read-only.
    """

    def __init__(self, qemu, system, disk, folder, shared=None):
        self.folder, self._shared = folder, {"inside": INSIDE, **(shared or {})}
        # A socket's path has a short limit.
        self._socket_folder = tempfile.TemporaryDirectory(prefix="board-")
        self._sockets = Path(self._socket_folder.name)
        self._command = [
            qemu / "bin/qemu-system-aarch64",
            *("-L", qemu / "root/usr/share/qemu", "-kernel", system / "kernel", "-initrd", system / "initrd"),
            *("-append", "root=/dev/vda rw console=ttyAMA0 quiet audit=0 systemd.show_status=auto"),
            *("-drive", f"file={disk},if=none,id=card,discard=unmap", "-device", "virtio-blk-pci,drive=card"),
            *self._devices(),
        ]
        self._links = contextlib.ExitStack()

    def _devices(self):
        folder, sockets = self.folder, self._sockets
        options = [
            "-nodefaults -display none -nic none -M virt -cpu cortex-a72 -m 4G -icount shift=0,sleep=on -rtc clock=vm",
            f"-serial file:{folder}/console.log -device virtio-rng-pci -device virtio-serial-pci",
            f"-qmp unix:{sockets}/qmp,server=on,wait=off",
            f"-accel tcg -qtest unix:{sockets}/qtest,server=on,wait=off -qtest-log /dev/null",
            f"-chardev socket,id=agent,path={sockets}/agent,server=on,wait=off",
            "-device virtserialport,chardev=agent,name=org.qemu.guest_agent.0",
            f"-chardev file,id=witness,path={folder}/witness.jsonl -device virtserialport,chardev=witness,name=witness",
            "-object can-bus,id=wires -device kvaser_pci,canbus=wires -device kvaser_pci,canbus=wires",
            f"-device qemu-xhci,p2=8 -audiodev wav,id=air,path={folder}/speaker.wav",
            "-device virtio-gpu-pci,xres=800,yres=480",
        ]
        for name in CABLES:
            options += [
                f"-chardev socket,id={name},path={sockets}/{name},server=on,wait=off,logfile={folder}/{name}.sent",
                f"-chardev socket,id=far-{name},path={sockets}/{name}",
                *(f"-device usb-serial,chardev={end},serial={end},always-plugged=on" for end in (name, f"far-{name}")),
            ]
        for tag, path in self._shared.items():
            options.append(
                shlex.join(["-virtfs", f"local,path={path},mount_tag={tag},security_model=none,readonly=on"])
            )
        return shlex.split(" ".join(options))

    def __enter__(self):
        self.power_on()
        return self

    def __exit__(self, *_):
        self.cut_power()
        self._socket_folder.cleanup()

    def power_on(self):
        with (self.folder / "qemu.log").open("w") as log:
            self._process = subprocess.Popen(self._command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        try:
            self._qmp, self._qtest, self._agent = map(self._connect, ("qmp", "qtest", "agent"))
            self._qmp.readline()
            self.ask_qemu("qmp_capabilities")
            chips = self.ask_qemu("qom-list", path="/machine/unattached")
            self._gpio = next(f"/machine/unattached/{one['name']}" for one in chips if "pl061" in one["type"])
            self.hold_button(False)
            # QEMU keeps this request until the agent opens its port.
            _exchange(self._agent, "guest-ping")
            for tag in self._shared:
                self.run(f"mkdir -p /mnt/{tag}; mount -t 9p -o trans=virtio,ro,msize=512000 {tag} /mnt/{tag}")
            # Its exit status only tells that some unit has failed.
            self.run("systemctl is-system-running --wait || true")
        except BaseException:
            self.cut_power()
            raise

    def _connect(self, name):
        link = self._links.enter_context(socket.socket(socket.AF_UNIX))
        while link.connect_ex(str(self._sockets / name)):
            assert self._process.poll() is None, (self.folder / "qemu.log").read_text()
            time.sleep(0.1)
        link.settimeout(_BOOT_LIMIT_S)
        return self._links.enter_context(link.makefile("rw"))

    def cut_power(self):
        self._process.kill()
        self._process.wait()
        self._links.close()

    def shut_down(self):
        self.ask_qemu("system_powerdown")
        self._process.wait(_BOOT_LIMIT_S)
        self._links.close()

    def ask_qemu(self, command, **arguments):
        return _exchange(self._qmp, command, arguments)

    def hold_button(self, down):
        """It pulls its line to ground."""
        print(f"set_irq_in {self._gpio} unnamed-gpio-in {BUTTON_LINE} {int(not down)}", file=self._qtest, flush=True)
        assert self._qtest.readline().strip() == "OK"

    def attempt(self, script, user="root", given=""):
        """Run a shell script there, with `given` as its input."""
        shell = ["/bin/bash", "-ec", script] if user == "root" else ["/sbin/runuser", "-l", user, "-c", script]
        start = {
            "path": shell[0],
            "arg": shell[1:],
            "env": ["PATH=/usr/local/bin:/usr/sbin:/usr/bin", "HOME=/root", "LANG=C.UTF-8", "COLUMNS=200"],
            "input-data": base64.b64encode(given.encode()).decode(),
            "capture-output": True,
        }
        process = _exchange(self._agent, "guest-exec", start)
        for asked in itertools.count(1):
            time.sleep(min(2.0, 0.1 * asked))
            if (end := _exchange(self._agent, "guest-exec-status", process))["exited"]:
                break
        out, err = (base64.b64decode(end.get(key, "")).decode(errors="replace") for key in ("out-data", "err-data"))
        # pytest shows this with a failure.
        print(f"$ {script}\n{out}{err}", end="", flush=True)
        return subprocess.CompletedProcess(script, end.get("exitcode", -end.get("signal", 0)), out, err)

    def run(self, script, user="root", given=""):
        result = self.attempt(script, user, given)
        assert result.returncode == 0, f"{script}\n{result.stdout}{result.stderr}"
        return result.stdout

    def start(self, name, script):
        """Run it in the background, until `stop`."""
        self.run(f"systemd-run --quiet --collect --unit=test-{name} bash -ec {shlex.quote(script)}")

    def stop(self, name):
        self.run(f"systemctl stop test-{name}")


def _exchange(link, command, arguments=None):
    print(json.dumps({"execute": command, "arguments": arguments or {}}), file=link, flush=True)
    while "event" in (answer := json.loads(link.readline())):
        pass
    assert "error" not in answer, answer["error"]
    return answer["return"]
