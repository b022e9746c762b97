"""The socket, the monitor behind it, and the systemd services."""

import subprocess
import time
from collections.abc import Iterator
from typing import NamedTuple

from alerts.bus import Publisher, Subscriber
from alerts.errors import EndpointError
from alerts.messages import SILENCE_IS_FAULT_S, Message
from daemon.build import build_name
from daemon.findings import Finding
from daemon.install import layout

_LISTEN_S = 4.0


class MonitorReport(NamedTuple):
    """What a running monitor says of itself."""

    status: Message
    eyes_seen: float  # the share of its samples
    findings: tuple[Finding, ...] = ()  # its own, of the view


def listen(endpoint: str) -> tuple[Finding, MonitorReport | None]:
    try:
        heard = _hear(endpoint)
        if heard is not None:
            who = "a demo" if heard.status["simulated"] else "a monitor"
            return Finding("ok", "socket", f"{who} is publishing on {endpoint}"), heard
        Publisher(endpoint).close()
    except EndpointError as error:
        cure = "'sudo ss -ltnp' shows what holds each port; alerts.endpoint in the config sets lidwatch's"
        return Finding("FAIL", "socket", f"no monitor is heard, and {error}", cure), None
    return Finding("ok", "socket", f"{endpoint} is free; no monitor is running"), None


def _hear(endpoint: str) -> MonitorReport | None:
    status, seen = None, []
    findings: tuple[Finding, ...] = ()
    with Subscriber(endpoint, ("sample", "status", "aim")) as subscriber:
        end = time.monotonic() + _LISTEN_S
        while time.monotonic() < end and (message := subscriber.receive(SILENCE_IS_FAULT_S)):
            if message["topic"] == "status":
                status = message
            elif message["topic"] == "aim":
                findings = tuple(
                    Finding(*(each.get(name, "") for name in Finding._fields)) for each in message["findings"]
                )
            else:
                seen.append(message["eyes"] != "unknown")
    return MonitorReport(status, sum(seen) / max(1, len(seen)), findings) if status else None


def check_build(heard: MonitorReport | None) -> Finding:
    own = build_name()
    if heard is None or heard.status["simulated"]:
        return Finding("ok", "build", own)
    if (running := heard.status.get("build")) == own:
        return Finding("ok", "build", f"{own}, which the monitor runs")
    text = f"the monitor runs {running or 'an earlier build'}, and this command is {own}"
    return Finding("warn", "build", text, "if you have just upgraded, run 'sudo lidwatch install'")


def check_problems(heard: MonitorReport) -> Iterator[Finding]:
    for problem in heard.status["problems"]:
        yield Finding(
            "warn", "monitor", problem, "alerts go on meanwhile; 'sudo journalctl -u lidwatch' says when it began"
        )


def unit_states() -> dict[str, dict[str, str]]:
    """systemd's properties of each installed unit."""
    if not layout.systemd_is_running():
        return {}
    wanted = "Id,LoadState,ActiveState,UnitFileState,NRestarts,MainPID,MemorySwapMax,LimitMEMLOCK,StatusText"
    command = ["systemctl", "show", f"--property={wanted}", *layout.UNITS, layout.KIOSK]
    try:
        blocks = subprocess.run(command, capture_output=True, text=True, timeout=20).stdout.split("\n\n")
    except (OSError, subprocess.TimeoutExpired):
        return {}
    units = [dict(line.partition("=")[::2] for line in block.splitlines()) for block in blocks]
    return {unit["Id"]: unit for unit in units if unit.get("LoadState") == "loaded"}


def check_units(units: dict[str, dict[str, str]]) -> Iterator[Finding]:
    if not units:
        yield Finding("skip", "service", "not installed, so nothing starts at boot", "run 'sudo ./install.sh'")
    for name, unit in units.items():
        short = name.removesuffix(".service")
        enabled, state, restarts = unit["UnitFileState"] == "enabled", unit["ActiveState"], int(unit["NRestarts"])
        journal = f"see why with 'sudo journalctl -u {short}'"
        if state in ("failed", "activating") and (restarts or state == "failed"):
            yield Finding("FAIL", "service", f"{short} keeps failing", journal)
        elif not enabled and name == layout.MONITOR:
            yield Finding("FAIL", "service", f"{short} will not start at boot", f"sudo systemctl enable --now {short}")
        elif enabled and state == "inactive":
            yield Finding("warn", "service", f"{short} is stopped", f"when you are done: sudo systemctl start {short}")
        elif restarts:
            yield Finding("warn", "service", f"{short} is running, but restarted itself {restarts} times", journal)
        elif state == "activating":
            yield Finding("warn", "service", f"{short} has not finished starting", f"if that lasts, {journal}")
        elif state != "inactive":
            yield Finding("ok", "service", f"{short} is {state}")
