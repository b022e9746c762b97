"""Real vehicles' logs, beside decodings that owe nothing to ours."""

import re

import pytest

from tests.daemon.vehicle.rig import play


def test_every_obd_speed_reply_is_read(data):
    log = data / "vehicle" / "obd2_drive_candump.log"
    text = log.read_text()
    start_s = float(re.match(r"\((.*?)\)", text)[1])
    replies = [(float(t) - start_s, int(kmh, 16)) for t, kmh in re.findall(r"\((.*)\) can0 7E8#03410D(..)", text)]
    _, states = play(log, replies[-1][0] + 1)
    assert len(replies) > 250
    assert [states[int(10 * t) + 2].speed_kmh for t, _ in replies] == [kmh for _, kmh in replies]
    # Replies are 7 s apart, and that is no lost signal.
    assert {state.signal for state in states[50:]} == {"ok"}


def test_a_standing_lorry_is_parked(data):
    _, states = play(data / "vehicle" / "j1939_stationary_candump.log", 400)
    assert {(state.speed_kmh, state.moving, state.damaged) for state in states[1:]} == {(0, False, 0)}


def test_every_gps_speed_is_read(data):
    log = data / "vehicle" / "regensburg.nmea"
    fixes = [line.split(",") for line in log.read_text().splitlines() if re.match(r"\$GPRMC,\d", line)]
    seconds = [int(fix[1][:2]) * 3600 + int(fix[1][2:4]) * 60 + int(fix[1][4:6]) for fix in fixes]
    good = {t - seconds[0]: float(fix[7]) * 1.852 for t, fix in zip(seconds, fixes, strict=True) if fix[2] == "A"}
    _, states = play(log, max(good) + 1)
    assert len(good) > 700
    # The first fix after a tunnel says 0, between 80 and 49 km/h.
    assert (good.pop(466), states[4665].speed_kmh) == (0, None)
    assert [states[10 * t + 5].speed_kmh for t in good] == pytest.approx(list(good.values()), abs=0.01)
    assert all(state.moving for state in states[4400:4800])
    # Pulling away takes a few fixes to tell from a stray one.
    assert all(states[10 * t + 5].rolling for t, kmh in good.items() if kmh >= 10 and good.get(t - 2, 99) >= 3)
    standing = [t for t in good if all(good.get(t - ago_s, 99) < 2 for ago_s in (0, 2, 4))]
    assert len(standing) > 50
    assert not any(states[10 * t + 5].rolling for t in standing)
