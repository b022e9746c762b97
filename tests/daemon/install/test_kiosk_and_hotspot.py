"""Under a temporary root. tests/board runs them on a screen and on the air."""

import configparser
import os
import socket
import stat
import subprocess

import pytest

from daemon import cli
from tests.qr_codes import qr_codes_in

LITE = ("usr/bin/chromium", "usr/bin/cage", "usr/bin/nmcli", "usr/sbin/dnsmasq")
DESKTOP = ("usr/bin/chromium-browser", "etc/systemd/system/display-manager.service")
CONNECTION = "etc/NetworkManager/system-connections/lidwatch-hotspot.nmconnection"
LAUNCHER, AUTOSTART = "usr/local/lib/lidwatch/kiosk", "etc/xdg/autostart/lidwatch-kiosk.desktop"
ENABLED = "etc/systemd/system/multi-user.target.wants/lidwatch-kiosk.service"


@pytest.fixture
def install(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(cli.signal, "signal", lambda *_: None)

    def run(*flags, has=(), config=None, code=0):
        for path, text in [*((path, "") for path in has), *[("etc/lidwatch/config.yaml", config)] * bool(config)]:
            (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / path).write_text(text)
        assert cli.main(["install", "--root", str(tmp_path), *flags]) == code
        return "".join(capsys.readouterr())

    return run


def named(root, word):
    return [name for _, _, names in os.walk(root) for name in names if word in name]


def test_the_codes_hold_what_was_set_up_and_only_root_can_read_that(install, tmp_path):
    wifi, page = qr_codes_in(install("--hotspot", has=LITE, config="dashboard: {port: 8600}"))
    (connection := configparser.ConfigParser()).read(tmp_path / CONNECTION)
    token = (tmp_path / "etc/lidwatch/hotspot.env").read_text().strip().partition("=")[2]
    assert wifi == f"WIFI:T:WPA;S:{connection['wifi']['ssid']};P:{connection['wifi-security']['psk']};;"
    assert page == f"http://{connection['ipv4']['address1'].removesuffix('/24')}:8600/?token={token}#setup"
    for path in (CONNECTION, "etc/lidwatch/hotspot.env"):
        assert stat.S_IMODE((tmp_path / path).stat().st_mode) == 0o600
    assert (tmp_path / "etc/lidwatch/config.yaml").read_text() == "dashboard: {port: 8600}"


def test_an_upgrade_keeps_the_keys_and_only_the_flag_makes_new_ones(install, tmp_path):
    first, kept = qr_codes_in(install("--hotspot", has=LITE)), (tmp_path / CONNECTION).read_text()
    assert qr_codes_in(install() + install("--hotspot", "--dry-run")) == []
    assert (tmp_path / CONNECTION).read_text() == kept
    assert not set(first) & set(qr_codes_in(install("--hotspot")))


@pytest.mark.parametrize(
    ("flag", "has", "config", "words"),
    [
        ("--kiosk", (), None, "apt install chromium cage"),
        ("--kiosk", DESKTOP[1:], None, "apt install chromium'"),
        ("--kiosk", LITE, "dashboard: {cab_needs_token: true}", "cab_needs_token"),
        ("--kiosk", LITE, "dashbord: {}", "unknown key"),
        ("--hotspot", (), None, "apt install network-manager"),
        ("--hotspot", LITE, "dashboard: {port: 0}", "port 0"),
    ],
)
def test_what_could_not_work_is_refused_before_any_change(install, tmp_path, flag, has, config, words):
    assert words in install(flag, has=has, config=config, code=2)
    assert named(tmp_path, "lidwatch") == []


def test_the_kiosk_follows_the_system_from_its_desktop_to_its_console(install, tmp_path):
    install("--kiosk", has=DESKTOP)
    assert f"Exec=/{LAUNCHER}\n" in (tmp_path / AUTOSTART).read_text()
    assert not os.path.lexists(tmp_path / ENABLED)
    (tmp_path / "etc/systemd/system/default.target").symlink_to("/lib/systemd/system/multi-user.target")
    install(has=LITE)
    assert os.path.lexists(tmp_path / ENABLED)
    assert not (tmp_path / AUTOSTART).exists()


def test_a_disabled_kiosk_stays_so_until_it_is_asked_for_again(install, tmp_path):
    install("--kiosk", has=LITE)
    (tmp_path / ENABLED).unlink()
    install()
    assert not os.path.lexists(tmp_path / ENABLED)
    install("--kiosk")
    assert os.path.lexists(tmp_path / ENABLED)


def test_each_can_be_removed_alone_and_uninstall_removes_both(install, tmp_path):
    for gone, kept in (("kiosk", "hotspot"), ("hotspot", "kiosk")):
        install("--kiosk", "--hotspot", has=LITE)
        install("--uninstall", f"--{gone}")
        assert named(tmp_path, gone) == []
        assert named(tmp_path, kept)
        assert named(tmp_path, "lidwatch-buzzer")
    install("--hotspot")
    install("--uninstall")
    assert named(tmp_path, "kiosk") + named(tmp_path, "hotspot") == []


def test_the_launcher_opens_the_configs_port_also_after_that_has_changed(install, tmp_path):
    install("--kiosk", has=DESKTOP)
    (tmp_path / "chromium").write_text('#!/bin/sh\necho "$@"')
    (tmp_path / "chromium").chmod(0o755)
    with socket.create_server(("127.0.0.1", 0)) as dashboard:
        port = dashboard.getsockname()[1]
        install(config=f"dashboard: {{port: {port}}}")
        env = {"PATH": f"{tmp_path}:{os.defpath}", "XDG_RUNTIME_DIR": tmp_path}
        words = subprocess.check_output([tmp_path / LAUNCHER], env=env, text=True).split()
    assert {"--kiosk", "--autoplay-policy=no-user-gesture-required", f"http://127.0.0.1:{port}/"} <= set(words)
