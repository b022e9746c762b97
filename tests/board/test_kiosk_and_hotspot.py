"""Chromium under Cage on a virtual screen, and a phone on the kernel's simulated radios (mac80211_hwsim)."""

import re

import cv2
import pytest

from tests.qr_codes import qr_codes_in

PHONE = "ip netns exec phone"
NO_GPU = "[Manager]\nDefaultEnvironment=WLR_RENDERER=pixman\n"


def give_it_radios(cab):
    """One is the board's. The other goes to a network namespace, where NetworkManager does not see it."""
    cab.run(
        f"""modprobe mac80211_hwsim radios=2; udevadm settle
        ip netns add phone; iw phy phy1 set netns name phone
        {PHONE} sh -c 'ip link set wlan1 down; ip link set wlan1 name phone'"""
    )
    cab.until("nmcli device | grep -Eq '^wlan0 +wifi +(dis)?connected'")


def join(cab, code):
    network, password = re.fullmatch(r"WIFI:T:WPA;S:(.+);P:(.+);;", code).groups()
    return cab.guest.attempt(f"{PHONE} bash /mnt/inside/phone.sh {network} {password}").returncode == 0


def phone_gets(cab, address):
    return cab.run(f"{PHONE} curl -sS -m 20 -L -b '' -o /dev/null -w '%{{http_code}}' '{address}'")


def screen_when(cab, holds, within_s):
    path, until = cab.guest.folder / "screen.png", cab.now + within_s
    while True:
        cab.guest.ask_qemu("screendump", filename=str(path), format="png")
        if holds(screen := cv2.imread(str(path))):
            return screen
        assert cab.now < until, f"see {path}"
        cab.during(1, "tick")


def shows_camera_fault(screen):
    """The page's amber, and its black at the top, where a browser's own bars would be."""
    amber = cv2.inRange(cv2.cvtColor(screen, cv2.COLOR_BGR2HSV), (12, 150, 150), (28, 255, 255)) > 0
    return amber.mean() > 0.02 and screen[:50, :400].max() < 30


def shows_monitor_offline(screen):
    blue, green, red = screen.reshape(-1, 3).mean(axis=0)
    return red > 2 * max(blue, green)


@pytest.fixture(scope="module")
def codes():
    """Those that were printed last."""
    return []


def test_with_no_radio_the_hotspot_is_refused_before_any_change(cab):
    result = cab.guest.attempt("lidwatch install --hotspot")
    assert (result.returncode, result.stdout, "no Wi-Fi adapter" in result.stderr) == (2, "", True)


def test_a_phone_joins_by_the_first_code_and_opens_the_set_up_view_by_the_second(cab, codes):
    give_it_radios(cab)
    wifi, page = codes[:] = qr_codes_in(cab.run("lidwatch install --hotspot"))
    assert not join(cab, wifi.replace(";P:", ";P:x"))
    assert join(cab, wifi)
    assert page.endswith("#setup")
    assert [phone_gets(cab, address) for address in (page, page.partition("?")[0])] == ["200", "401"]


def test_a_second_run_shuts_out_the_old_token(cab, codes):
    old = list(codes)
    # The virtual screen has no GPU, and Cage crashes on Mesa's stand-in for one.
    cab.run("mkdir /etc/systemd/system.conf.d; cat >/etc/systemd/system.conf.d/no-gpu.conf", given=NO_GPU)
    wifi, page = codes[:] = qr_codes_in(cab.run("lidwatch install --hotspot --kiosk"))
    assert wifi != old[0]
    assert join(cab, wifi)
    assert [phone_gets(cab, address) for address in (page, old[1])] == ["200", "401"]


def test_after_a_power_cut_the_screen_shows_the_dashboard_and_sounds_untouched(cab):
    cab.run("sync")
    cab.guest.cut_power()
    cab.guest.power_on()
    cab.plug_speaker_in()
    cab.listen()
    screen_when(cab, shows_camera_fault, within_s=180)
    cab.during(2, "tick")
    before = len(cab.sound())
    cab.run("systemctl stop lidwatch")
    screen_when(cab, shows_monitor_offline, within_s=20)
    cab.during(5, "tick")
    # The buzzer is on its GPIO line, so this is the page.
    assert abs(cab.sound()[before:]).max(initial=0) > 0.1
    assert cab.restarts("lidwatch-kiosk") == [0]


def test_uninstalling_the_kiosk_leaves_the_hotspot_which_came_up_by_itself(cab, codes):
    cab.run("lidwatch install --uninstall --kiosk")
    cab.until("! pgrep -f 'chromiu[m]|cag[e]'")
    give_it_radios(cab)
    cab.until("nmcli connection show --active | grep -q lidwatch-hotspot")
    assert join(cab, codes[0])
    assert phone_gets(cab, codes[1]) == "200"


def test_uninstall_takes_the_wi_fi_off_the_air(cab):
    assert "type AP" in cab.run("iw dev")
    cab.run("lidwatch install --uninstall")
    cab.until("! iw dev | grep -q 'type AP'")
    assert "lidwatch" not in cab.run("nmcli connection show")
    assert cab.run("find /etc /usr/local -name '*kiosk*' -o -name '*hotspot*'") == ""
