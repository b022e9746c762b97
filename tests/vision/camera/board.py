"""Stand-ins for a board's video devices: their entries in sysfs, their answers to ioctls, and its camera programs."""

import contextlib
import errno
import os
import struct
import sys
from types import SimpleNamespace

from tests.vision.camera import streams
from vision.camera import v4l2

# A node's own capabilities, as v4l2-ctl shows them.
PICTURES, METADATA, CODEC, NEEDS_MEDIA_CONTROLLER = 0x04200001, 0x04A00000, 0x04204000, 0x24200001


class Board:
    def __init__(self, root, monkeypatch):
        self._root, self.sysfs = root, root / "class"
        self.sysfs.mkdir()
        self._nodes, self.controls = {}, []
        monkeypatch.setattr(v4l2, "_opened", self._open)
        monkeypatch.setattr(v4l2, "fcntl", SimpleNamespace(ioctl=self._ioctl))

    def plug(self, number, name, port, index=0, bits=PICTURES, formats=("MJPG", "YUYV"), rates=None):
        """With no `bits`, this user may not open it. `rates` has a list for each format, width and height."""
        node = self._root / port / f"video{number}"
        node.mkdir(parents=True, exist_ok=True)
        (node / "name").write_text(f"{name}\n")
        (node / "index").write_text(f"{index}\n")
        (node / "device").unlink(missing_ok=True)
        (node / "device").symlink_to(node.parent)
        (self.sysfs / node.name).symlink_to(node)
        self._nodes[f"/dev/{node.name}"] = bits and (bits, formats, rates or {})

    def unplug(self, *numbers):
        for number in numbers:
            (self.sysfs / f"video{number}").unlink()
            del self._nodes[f"/dev/video{number}"]

    def _open(self, device):
        if not self._nodes.get(device):
            raise OSError(errno.EACCES, "Permission denied")
        return contextlib.nullcontext(device)

    def _ioctl(self, device, request, argument):
        bits, formats, rates = self._nodes[device]
        assert len(argument) == request >> 16 & 0x3FFF
        if request & 0xFF == 0:
            return struct.pack("16s32s32sIII12x", b"uvcvideo", b"", b"", 0, 0x84A00001, bits)
        if request & 0xFF == 28:
            return self.controls.append((device, *struct.unpack("Ii", argument)))
        if request & 0xFF == 75:
            index, name, *size = struct.unpack_from("I4sII", argument)
            if index >= len(listed := rates.get((name.decode(), *size), ())):
                raise OSError(errno.EINVAL, "Invalid argument")
            return argument[:16] + struct.pack("III24x", 1, 1000, round(1000 * listed[index]))
        index, buffer_type = struct.unpack_from("II", argument)
        if index >= len(formats) or buffer_type != 1:
            raise OSError(errno.EINVAL, "Invalid argument")
        return struct.pack("III32s4s16x", index, 1, 0, b"", formats[index].ljust(4).encode())


# As rpicam-apps: H.264 for 5 s into a preview window unless told otherwise, and buffered unless told to flush.
RPICAM_VID = """
import argparse, itertools, os, pathlib, sys, time
parser = argparse.ArgumentParser(allow_abbrev=False)
for name, default in dict(camera=0, timeout=5000, width=0, height=0, framerate=30.0, codec="h264", quality=50).items():
    parser.add_argument("--" + name, default=default, type=type(default))
parser.add_argument("--output")
parser.add_argument("--mode")
parser.add_argument("--lens-position", type=float)
parser.add_argument("--list-cameras", action="store_true")
parser.add_argument("--nopreview", action="store_true")
parser.add_argument("--flush", action="store_true")
asked, here = parser.parse_args(), pathlib.Path(sys.argv[0]).parent
if asked.list_cameras:
    print("0 : imx219 [3280x2464 10-bit RGGB] (/base/soc/i2c0mux/i2c@1/imx219@10)")
    print("    Modes: 'SRGGB10_CSI2P' : 640x480 [206.65 fps - (1000, 752)/1280x960 crop]")
    print("                             1640x1232 [41.85 fps - (0, 0)/3280x2464 crop]")
    sys.exit()
assert asked.camera or (asked.mode, asked.lens_position) == ("1640:1232:10", 1.43)
assert (asked.codec, asked.timeout, asked.output, asked.nopreview, asked.flush) == ("mjpeg", 0, "-", True, True)
with (here / "pids").open("a") as pids:
    print(os.getpid(), file=pids)
print("[0:01:02.345] [12]  INFO Camera camera_manager.cpp:327 libcamera v0.4.0", file=sys.stderr)
if asked.camera:
    print("ERROR: *** selected camera is not available ***", file=sys.stderr)
    sys.exit(255)
frames = [path.read_bytes() for path in here.glob("*.jpg")]
for frame in itertools.islice(itertools.cycle(frames), int(os.environ.get("FRAMES", 9999))):
    sys.stdout.buffer.write(frame)
    sys.stdout.buffer.flush()
    time.sleep(1 / asked.framerate)
while os.environ.get("LOOSE_RIBBON"):
    print("[0:01:03.4] [13] ERROR RPI pipeline_base.cpp:1333 Camera frontend has timed out!", file=sys.stderr)
    print("ERROR: Device timeout detected, attempting a restart!!!", file=sys.stderr)
    time.sleep(0.1)
"""
# The real GStreamer, with a test pattern for NVIDIA's two elements. Argus prints on standard output.
GST_LAUNCH = """
import os, sys
print("GST_ARGUS: Creating output stream", flush=True)
words = " ".join(sys.argv[1:]).replace("nvarguscamerasrc sensor-id=0", "videotestsrc is-live=true")
words = words.replace("(memory:NVMM)", "").replace("nvvidconv", "videoconvert ! videoscale")
os.execv(os.environ["REAL_GST_LAUNCH"], ["gst-launch-1.0", *words.split()])
"""


def install_programs(folder, monkeypatch):
    for name, text in {"rpicam-vid": RPICAM_VID, "gst-launch-1.0": GST_LAUNCH}.items():
        (folder / name).write_text(f"#!{sys.executable} -S\n{text}")
        (folder / name).chmod(0o755)
    for number, frame in zip(range(3), streams.driver(), strict=False):
        (folder / f"{number}.jpg").write_bytes(frame)
    monkeypatch.setenv("PATH", f"{folder}:{os.environ['PATH']}")
