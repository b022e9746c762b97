"""The office's unit, under the real systemd."""

import json

CONFIG = {"mqtt": {"host": "127.0.0.1", "tls": False}, "dashboard": {"token": "a-token-for-the-office"}}
ALERT = {"t": 5.0, "kind": "sleep", "level": "critical"}


def test_the_office_records_in_its_sandbox_with_a_config_that_only_root_may_read(cab):
    cab.run("systemctl stop lidwatch lidwatch-buzzer lidwatch-dashboard; systemctl start mosquitto")
    cab.run("umask 077; cat >/etc/lidwatch/office.yaml", given=json.dumps(CONFIG))
    cab.run(
        """cp $(find $(readlink -f /opt/lidwatch/bin)/.. -name lidwatch-fleet.service) /etc/systemd/system/
        systemctl enable --now lidwatch-fleet"""
    )
    page = "curl -sL -b /run/jar -c /run/jar 'http://127.0.0.1:8557/?token=a-token-for-the-office'"
    cab.until(f"mosquitto_pub -q 1 -t lidwatch/van/alert -m '{json.dumps(ALERT)}' && {page} | grep Sleep", 90)
    cab.run("test -s /var/lib/lidwatch-fleet/fleet.db")
    assert cab.restarts("lidwatch-fleet") == [0]
