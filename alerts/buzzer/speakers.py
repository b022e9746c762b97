"""The sound cards that can play, and the order in which to try them."""

import os
import re
import subprocess
from typing import Literal, NamedTuple

# card 2: UACDemoV10 [UACDemoV1.0], device 0: USB Audio [USB Audio]
_LISTED = re.compile(r"card \d+: (?P<card>\S+) \[(?P<name>.*)\], device (?P<number>\d+): (?P<stream>.*)")
_PATIENCE_S = 2.0


class SoundDevice(NamedTuple):
    """`name` is what `buzzer.speaker_device` takes. It holds no card number, as those change from boot to boot."""

    name: str
    description: str
    kind: Literal["usb", "hdmi", "other"]


def sound_devices() -> list[SoundDevice]:
    """Every output that ALSA lists, so no webcam's microphone. Empty without `aplay` or the group `audio`."""
    try:
        listing = subprocess.run(
            ["aplay", "-l"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_PATIENCE_S,
            env=os.environ | {"LC_ALL": "C"},
        ).stdout.decode(errors="replace")
    except (OSError, subprocess.TimeoutExpired):
        return []
    return [_device(found) for found in _LISTED.finditer(listing)]


def _device(found: re.Match[str]) -> SoundDevice:
    # `plughw` converts our rate and channels to the card's, and needs no sound server, which a service cannot reach.
    name = f"plughw:CARD={found['card']},DEV={found['number']}"
    if found["stream"].startswith("USB Audio"):
        return SoundDevice(name, found["name"], "usb")
    # A Pi's HDMI takes only IEC958 frames. `plughw` cannot make them, and the card's own set-up in ALSA can.
    if found["card"].startswith("vc4hdmi"):
        name = f"sysdefault:CARD={found['card']}"
    return SoundDevice(name, found["name"], "hdmi" if "hdmi" in found[0].lower() else "other")


def speakers_to_try(wanted: str, devices: list[SoundDevice]) -> list[str]:
    """Other cards are left to ALSA's default, as nothing tells whether a speaker is plugged into them."""
    usb = [device.name for device in devices if device.kind == "usb"]
    return [*usb, "default"] if wanted == "auto" else ["default", *usb]
