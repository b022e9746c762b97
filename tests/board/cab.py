"""An installed board in its cab: what an installer does to it, what goes on around it, and what is heard of it."""

import itertools
import json
import time

import cv2
import numpy as np
import yaml

from tests.board.guest import BUTTON_LINE, BUZZER_LINE
from vision.drawing import draw_driver

CONFIG = "/etc/lidwatch/config.yaml"
SERVICES = ("lidwatch", "lidwatch-buzzer", "lidwatch-dashboard")
WIRING = {"chip": "gpiochip0", "line": BUZZER_LINE, "button_line": BUTTON_LINE}
# One S-Video input and output, of a fixed size.
_VIVID = "node_types=0x101 num_inputs=1 input_types=2 num_outputs=1 output_types=0 ccs_cap_mode=0 ccs_out_mode=0"
_HOST_PATIENCE_S = 600
# What QEMU writes: 16-bit stereo.
_WAV_HEADER_BYTES, WAV_RATE_HZ = 44, 44100


def draw_scenes(folder):
    """PAL frames of the drawn driver, with a sensor's noise, without which the camera would count as frozen."""
    noise = np.random.default_rng(0)
    for name, lids in (("awake", 1), ("asleep", 0)):
        picture = cv2.copyMakeBorder(draw_driver(lids), 48, 48, 40, 40, cv2.BORDER_REPLICATE)
        frames = (cv2.add(picture, noise.integers(0, 3, picture.shape, np.uint8)) for _ in range(5))
        (folder / name).write_bytes(b"".join(cv2.cvtColor(one, cv2.COLOR_BGR2YUV_YUYV).tobytes() for one in frames))


def alerts_in(message):
    return {alert["kind"] for alert in message.get("alerts", ())}


class Cab:
    """All times are in seconds on the board's clock."""

    def __init__(self, guest):
        self.guest, self.run = guest, guest.run
        self.listen()

    def listen(self):
        """Again after each boot."""
        self.guest.start("witness", "exec $(readlink -f /opt/lidwatch/bin)/python /mnt/inside/witness.py")
        self.heard, self._read_bytes = [], 0

    def configure(self, *restart, **sections):
        """Write the whole config, with the buzzer wired unless it says otherwise, and restart those services."""
        self.run(f"cat >{CONFIG}", given=yaml.safe_dump({"buzzer": WIRING} | sections))
        if restart:
            self.run(f"systemctl restart {' '.join(restart)}")

    def restarts(self, *units):
        """How often systemd has had to start each again, since it was last started by hand."""
        return [int(count) for count in self.run(f"systemctl show -P NRestarts {' '.join(units)}").split()]

    def journal(self, unit):
        return self.run(f"journalctl --boot --output=cat --unit={unit}")

    def doctor(self):
        """Its lines, with single spaces."""
        return [" ".join(line.split()) for line in self.guest.attempt("lidwatch doctor").stdout.splitlines()]

    def plug_camera_in(self):
        self.run(
            f"""cp /mnt/files/a{{wake,sleep}} /run; ln -sfn awake /run/scene
            if [ -d /sys/module/vivid ]; then echo vivid.0 >/sys/bus/platform/drivers/vivid/bind; else
            modprobe vivid {_VIVID}; fi"""
        )

    def unplug_camera(self):
        self.run("echo vivid.0 >/sys/bus/platform/drivers/vivid/unbind")

    def show(self, scene):
        self.run(f"ln -sfn {scene} /run/scene")

    def plug_speaker_in(self):
        self.guest.ask_qemu("device_add", driver="usb-audio", id="speaker", audiodev="air")

    def unplug_speaker(self):
        self.guest.ask_qemu("device_del", id="speaker")

    def sound(self):
        """All that the speaker has played, from -1 to 1."""
        played = (self.guest.folder / "speaker.wav").read_bytes()[_WAV_HEADER_BYTES:]
        return np.frombuffer(played[: len(played) // 4 * 4], np.int16)[::2] / 32768

    def _catch_up(self):
        with (self.guest.folder / "witness.jsonl").open("rb") as file:
            file.seek(self._read_bytes)
            whole = file.read().rpartition(b"\n")
        self._read_bytes += len(whole[0] + whole[1])
        self.heard += map(json.loads, whole[0].splitlines())

    def _news(self):
        """Each thing that is heard from now on."""
        self._catch_up()
        at, stalled_at = len(self.heard), time.monotonic() + _HOST_PATIENCE_S
        while time.monotonic() < stalled_at:
            for message in self.heard[at:]:
                at, stalled_at = at + 1, time.monotonic() + _HOST_PATIENCE_S
                yield message
            time.sleep(0.1)
            self._catch_up()
        raise AssertionError("the witness on the board has stopped")

    def during(self, length_s, topic):
        heard = []
        for message in self._news():
            heard.append(message)
            if message["at"] - heard[0]["at"] >= length_s:
                break
        return [message for message in heard if message["topic"] == topic]

    def status_that(self, holds, within_s=20):
        began, latest = None, None
        for message in self._news():
            began = began or message["at"]
            if message["topic"] == "status" and holds(latest := message):
                break
            assert message["at"] - began < within_s, f"the latest status is {latest}"
        return latest

    def until(self, condition, within_s=30):
        """Wait for a shell's condition to hold."""
        self.run(f"until {condition}; do ((SECONDS < {within_s})); sleep 1; done")

    def beeps_s(self, since=0.0):
        """How long the buzzer's line was high, each time."""
        self._catch_up()
        edges = [one for one in self.heard if one["topic"] == "line" and one["at"] >= since]
        return [fall["at"] - rise["at"] for rise, fall in itertools.pairwise(edges) if rise["high"]]

    @property
    def now(self):
        return next(self._news())["at"]
