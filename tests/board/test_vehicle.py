"""Speed from the kernel's CAN and USB serial drivers, read inside the service's sandbox."""

import pytest

from tests.board.guest import serial_port

# J1939's message of the vehicle's speed, at 80 km/h, five times a second.
SEND_SPEED = "cangen {} -e -I 18FEF100 -L 8 -D FF0050FFFFFFFFFF -g 200 -i"


def reads(kmh):
    def holds(status):
        return status["vehicle"] and status["vehicle"]["speed_kmh"] == pytest.approx(kmh, abs=0.5)

    return holds


def has_problem(words):
    return lambda status: any(words in problem for problem in status["problems"])


def test_socketcan_is_made_listen_only_and_read_by_the_service(cab):
    cab.configure(vehicle={"can": {"channel": "can0", "bitrate": 250_000}})
    cab.run("lidwatch install; ip link set can1 up type can bitrate 250000")
    assert "LISTEN-ONLY" in cab.run("ip -details link show can0")
    cab.guest.start("engine", SEND_SPEED.format("can1"))
    assert cab.status_that(reads(80))["problems"] == []


def test_a_link_that_is_gone_is_named_and_udev_makes_it_listen_only_when_it_is_back(cab):
    driver, card = cab.run("readlink -f /sys/class/net/can0/device{/driver,}").split()
    cab.run(f"basename {card} >{driver}/unbind")
    cab.status_that(has_problem("no such link"))
    assert "no such link" in cab.journal("lidwatch")
    cab.run(f"basename {card} >{driver}/bind")
    cab.status_that(lambda status: reads(80)(status) and not status["problems"])
    assert "LISTEN-ONLY" in cab.run("ip -details link show can0")


def test_a_link_that_would_acknowledge_frames_is_not_read(cab):
    cab.run("ip link set can0 down; ip link set can0 up type can bitrate 250000 listen-only off")
    cab.status_that(lambda status: has_problem("not listen-only")(status) and status["vehicle"]["speed_kmh"] is None)
    cab.guest.stop("engine")


def test_an_slcan_adapter_is_opened_listen_only_and_read(cab):
    """The kernel's own slcan writes the frames. It answers no command, as some adapters do not."""
    cab.run(f"slcand $(readlink -f {serial_port('far-slcan')}) adapter")
    cab.until("ip link set adapter up")
    cab.guest.start("engine", SEND_SPEED.format("adapter"))
    can = {"interface": "slcan", "channel": serial_port("slcan"), "bitrate": 250_000}
    cab.configure("lidwatch", vehicle={"can": can})
    assert cab.status_that(reads(80))["problems"] == []
    sent = (cab.guest.folder / "slcan.sent").read_bytes().split()
    assert sent[-1] == b"L"
    assert b"S5" in sent
    assert b"O" not in sent
    cab.guest.stop("engine")


def test_a_gps_on_a_serial_port_gives_the_speed(cab):
    cab.guest.start("gps", f"python3 /mnt/inside/gps.py {serial_port('far-gps')} 55")
    cab.configure("lidwatch", vehicle={"gps": {"port": serial_port("gps")}})
    assert cab.status_that(reads(55))["problems"] == []


def test_gpsd_gives_the_speed(cab):
    cab.configure("lidwatch", vehicle={"gps": {"gpsd": "127.0.0.1:2947"}})
    cab.status_that(has_problem("gpsd"))
    cab.guest.start("gpsd", f"gpsd --foreground --nowait --readonly {serial_port('gps')}")
    cab.status_that(lambda status: reads(55)(status) and not status["problems"], within_s=40)
    assert cab.restarts("lidwatch") == [0]
