import functools
import shutil

import can
import pytest

from daemon.vehicle import silent_bus
from daemon.vehicle.links import read_link
from daemon.vehicle.settings import CanSettings
from tests.daemon.vehicle.adapters import Canable25, Lawicel, StockCanable, WithoutListenOnly, plugged_in, show_link


@pytest.fixture(autouse=True)
def _no_wait_for_a_reset(monkeypatch):
    monkeypatch.setattr(silent_bus, "_Slcan", functools.partial(silent_bus._Slcan, sleep_after_open=0))


def first_frame(firmware, **settings):
    settings = CanSettings(interface="slcan", bitrate=500_000, **settings)
    with plugged_in(firmware) as port, silent_bus.open_bus(settings, port, []) as bus:
        return bus.recv(30).data.hex(), firmware.bitrate


@pytest.mark.parametrize("firmware", [Lawicel, Canable25])
def test_a_serial_adapter_is_opened_in_its_own_silent_mode(firmware):
    adapter = firmware()
    assert first_frame(adapter) == ("03410d32", b"S6")
    assert adapter.modes == ["silent"]


@pytest.mark.parametrize(("firmware", "cure"), [(StockCanable, "candleLight"), (WithoutListenOnly, "require_silent")])
def test_one_that_would_not_be_silent_joins_the_bus_only_if_that_is_allowed(firmware, cure):
    adapter = firmware()
    with pytest.raises(OSError, match=cure):
        first_frame(adapter)
    assert adapter.modes == []
    assert first_frame(adapter, require_silent=False) == ("03410d32", b"S6")


@pytest.fixture
def opened(monkeypatch):
    """The options of each bus that python-can is asked for."""
    asked = []
    monkeypatch.setattr(can, "Bus", lambda *_, **options: asked.append(options))
    return asked


@pytest.mark.parametrize("link", [{"modes": ["LISTEN-ONLY", "FD"]}, {"kind": "vcan"}])
def test_a_silent_link_is_opened(tmp_path, monkeypatch, opened, link):
    show_link(tmp_path, monkeypatch, **link)
    silent_bus.open_bus(CanSettings(), "can0", [])
    assert len(opened) == 1


@pytest.mark.parametrize(
    ("channel", "link", "cause"),
    [
        ("can0", {}, "not listen-only"),
        ("can0", {"up": False}, "down"),
        ("can0", {"kind": None}, "interface: slcan"),
        ("can1", {}, "no such link"),
    ],
)
def test_any_other_link_is_not(tmp_path, monkeypatch, opened, channel, link, cause):
    show_link(tmp_path, monkeypatch, **link)
    with pytest.raises(OSError, match=cause):
        silent_bus.open_bus(CanSettings(), channel, [])
    assert not opened
    silent_bus.open_bus(CanSettings(require_silent=False), channel, [])
    assert opened


def test_an_ip_that_fails_in_silence_is_not_taken_for_a_missing_link(tmp_path, monkeypatch):
    (tmp_path / "ip").write_text("#!/bin/sh\nexit 1\n")
    (tmp_path / "ip").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(OSError, match=r"'ip' failed \(exit status 1\)"):
        read_link("can0")


def test_nor_is_an_adapter_that_cannot_be_asked_for_silence(opened):
    with pytest.raises(OSError, match="cannot be asked"):
        silent_bus.open_bus(CanSettings(interface="canalystii"), "0", [])
    silent_bus.open_bus(CanSettings(interface="seeedstudio"), "port", [])
    assert [options["operation_mode"] for options in opened] == ["silent"]


@pytest.mark.skipif(not shutil.which("ip"), reason="needs iproute2")
def test_the_real_ip_is_understood():
    assert read_link("lo")._replace(up=True) == (None, True, False, None, None)
