import re
import shutil
import subprocess
import sys

import pytest

from daemon import cli
from daemon.install.layout import MONITOR, UNITS, USUAL_COMMAND
from daemon.resources import shipped

needs_systemd = pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze")


def lines_of(unit):
    return shipped(f"systemd/{unit}").read_text().splitlines()


@pytest.mark.parametrize("unit", UNITS)
def test_each_is_watched_and_restarted_without_limit(unit):
    lines = lines_of(unit)
    assert {"Type=notify", "Restart=always", "StartLimitIntervalSec=0", "User=lidwatch"} <= set(lines)
    assert any(line.startswith("WatchdogSec=") for line in lines)


@pytest.mark.parametrize("unit", UNITS)
def test_each_command_line_is_one_that_lidwatch_takes(unit):
    commands = [line.split()[1:] for line in lines_of(unit) if line.startswith("Exec")]
    assert commands
    for words in commands:
        assert cli._build_parser(words[0]).parse_args(words).config.name == "config.yaml"


def test_the_monitor_may_open_the_sockets_that_zeromq_streams_and_can_need():
    (line,) = (line for line in lines_of(MONITOR) if line.startswith("RestrictAddressFamilies="))
    assert {"AF_UNIX", "AF_INET", "AF_NETLINK", "AF_CAN"} <= set(line.split("=")[1].split())


def test_the_monitor_may_run_ip_to_ask_for_a_can_links_mode():
    """The last word on a system call holds."""
    assert [line for line in lines_of(MONITOR) if line.startswith("SystemCallFilter=")][-1].endswith("=capset")


def test_nothing_shuts_out_a_device_that_is_plugged_in_later():
    assert not [line for line in lines_of(MONITOR) if line.startswith(("Device", "PrivateDevices", "ProtectClock"))]


@needs_systemd
@pytest.mark.parametrize("unit", [*UNITS, "lidwatch-fleet.service"])
def test_systemd_finds_no_mistake(unit, tmp_path):
    (tmp_path / unit).write_text("\n".join(lines_of(unit)).replace(str(USUAL_COMMAND), sys.executable))
    result = subprocess.run(["systemd-analyze", "verify", tmp_path / unit], capture_output=True, text=True)
    assert result.returncode == 0
    assert "lidwatch" not in result.stdout + result.stderr


@needs_systemd
@pytest.mark.parametrize("unit", [*UNITS, "lidwatch-fleet.service"])
def test_exposure_is_3_or_less(unit):
    command = ["systemd-analyze", "security", "--offline=true", shipped(f"systemd/{unit}")]
    result = subprocess.run(command, capture_output=True, text=True)
    if "--offline" in result.stderr:
        pytest.skip("needs systemd 250 or later")
    assert float(re.search(r"Overall exposure level for \S+: ([\d.]+)", result.stdout)[1]) <= 3.0
