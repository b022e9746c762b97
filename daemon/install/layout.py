"""What an installation consists of, and where it goes."""

from pathlib import Path

from daemon.options import SYSTEM_CONFIG

MONITOR, BUZZER, DASHBOARD, MQTT = UNITS = (
    "lidwatch.service",
    "lidwatch-buzzer.service",
    "lidwatch-dashboard.service",
    "lidwatch-mqtt.service",
)
KIOSK = "lidwatch-kiosk.service"
# The command as the shipped units name it.
USUAL_COMMAND = Path("/opt/lidwatch/bin/lidwatch")
COMMAND_LINK = Path("/usr/local/bin/lidwatch")
# The defaults as last installed. A config that differs from them has been edited.
DEFAULTS = SYSTEM_CONFIG.with_name("default.yaml")

# Not /etc/systemd/system, so that what `systemctl edit` and `mask` put there outlasts an upgrade.
UNIT_FOLDER = Path("/usr/local/lib/systemd/system")
ENABLED_FOLDER = Path("/etc/systemd/system/multi-user.target.wants")
USERS = Path("/etc/sysusers.d/lidwatch.conf")
PERMISSIONS = Path("/etc/tmpfiles.d/lidwatch.conf")
SUPPORT_FILES = {
    USERS: "lidwatch.sysusers",
    PERMISSIONS: "lidwatch.tmpfiles",
    Path("/etc/udev/rules.d/60-lidwatch.rules"): "lidwatch.rules",
}
CAN_RULE = Path("/etc/udev/rules.d/90-lidwatch-can.rules")
# The dashboard's unit reads this file into its environment. With that variable set, it also serves the hotspot.
HOTSPOT_FILE, HOTSPOT_TOKEN = SYSTEM_CONFIG.with_name("hotspot.env"), "LIDWATCH_HOTSPOT_TOKEN"
HOTSPOT_ADDRESS = "10.42.0.1"
ARGUS_DAEMON = Path("/usr/sbin/nvargus-daemon")
ARGUS_DROP_IN = UNIT_FOLDER / f"{MONITOR}.d/argus.conf"


def systemd_is_running() -> bool:
    return Path("/run/systemd/system").is_dir()
