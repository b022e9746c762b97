"""What the bundle leaves on a board with no network and no pip, and the bridge to a broker on that board."""

import json
import re

from tests.board import images
from tests.board.cab import SERVICES, alerts_in

BROKER = {"host": "127.0.0.1", "tls": False, "vehicle_id": "van-7"}


def build():
    return re.fullmatch(r"lidwatch-(.+)-aarch64", images.this_bundle().stem)[1]


def test_the_services_start_at_boot_with_the_shipped_time_limits(cab):
    assert cab.run(f"systemctl is-active {' '.join(SERVICES)}").split() == ["active"] * 3
    assert cab.restarts(*SERVICES) == [0, 0, 0]
    assert cab.run(f"systemctl show -P DropInPaths {' '.join(SERVICES)}").split() == []
    assert cab.run("ip route; ip -6 route").strip() in ("", "::1 dev lo proto kernel metric 256 pref medium")


def test_the_doctor_names_the_build_and_fails_only_the_absent_camera(cab):
    findings = cab.doctor()
    assert f"ok build {build()}, which the monitor runs" in findings
    assert "ok gpio the buzzer's service holds line 5; it chirps each time that it starts" in findings
    # The emulated processor's speed says nothing of a board's.
    assert {line.split()[1] for line in findings if line.startswith("FAIL")} - {"speed"} == {"camera"}


def test_the_installed_python_has_lidwatchs_libraries_and_pip(cab):
    assert cab.run("/opt/lidwatch/bin/python -c 'import zmq; print(zmq.__file__)'", "pi").startswith("/opt/lidwatch/")
    assert "No broken requirements" in cab.run("/opt/lidwatch/bin/python -m pip check")


def test_an_ordinary_user_replays_a_file_and_still_cannot_read_the_drives(cab, files):
    rows = (f"{n / 20},{0.05 if 100 <= n < 180 else 0.3}\n" for n in range(200))
    (files / "trace.csv").write_text("t,ear\n" + "".join(rows))
    result = cab.guest.attempt("lidwatch replay /mnt/files/trace.csv --json", "pi")
    assert "sleep" in {json.loads(line).get("kind") for line in result.stdout.splitlines()}
    assert "Using the defaults" in result.stderr
    refused = cab.guest.attempt("lidwatch export alerts", "pi")
    assert (refused.returncode, "use sudo" in refused.stderr) == (2, True)


def test_alerts_wait_for_the_broker_and_the_fleet_is_told_the_build(cab):
    cab.configure(mqtt=BROKER)
    cab.run("systemctl start mosquitto; mosquitto_sub -c -i office -q 1 -t 'lidwatch/#' -E; systemctl stop mosquitto")
    cab.run("systemctl enable --now lidwatch-mqtt; systemctl restart lidwatch")
    drive = cab.status_that(lambda status: status["t"] < 10 and "camera_fault" in alerts_in(status))["drive"]
    cab.run("systemctl start mosquitto")
    cab.guest.start("office", "mosquitto_sub -c -i office -q 1 -t 'lidwatch/#' -v >/run/office")
    cab.until(f"grep -q '/alert .*\"drive\":{drive},' /run/office && grep -q /status /run/office", within_s=90)
    got = [line.split(" ", 1) for line in cab.run("cat /run/office").splitlines()]
    latest = {topic.removeprefix("lidwatch/van-7/"): payload for topic, payload in got}
    assert latest["connection"] == "online"
    assert json.loads(latest["alert"])["kind"] == "camera_fault"
    assert json.loads(latest["status"])["build"] == build()
    assert cab.restarts("lidwatch-mqtt") == [0]


def test_the_bridge_goes_on_after_a_typo_and_tells_the_fleet(cab):
    cab.configure("lidwatch-mqtt", mqtt=BROKER | {"tls": True, "ca_file": "autority.pem"})
    cab.until("grep -q '/status .*The config has a mistake' /run/office")
    assert cab.restarts("lidwatch-mqtt") == [0]


def test_uninstall_stops_all_and_keeps_the_drives(cab):
    cab.run("lidwatch install --uninstall")
    assert cab.run("systemctl list-units --all --plain --no-legend 'lidwatch*'; pgrep -u lidwatch || true") == ""
    assert "camera_fault" in cab.run("/opt/lidwatch/bin/lidwatch export alerts")
