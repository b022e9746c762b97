"""`lidwatch dashboard` over plain HTTP."""

import contextlib
import os
import socket
from urllib.parse import urlsplit

import psutil
import pytest

from daemon.install.layout import HOTSPOT_ADDRESS, HOTSPOT_TOKEN
from tests.alerts.dashboard.rig import FakeMonitor, dashboard, flood, get, stalled_tab, view
from tests.alerts.report.story import alert, long_drive, status
from tests.daemon.store.drives import drive, eventually, message
from tests.processes import assert_refused, free_endpoint, lidwatch

TOKEN = "0123456789abcdef"
PAGES = ["/", "/live", "/details", "/drives/1"]


@pytest.fixture(scope="module")
def state(tmp_path_factory):
    folder = tmp_path_factory.mktemp("state")
    drive(folder, long_drive(), "Ana")
    (folder / "config.yaml").write_text(f"dashboard: {{token: '{TOKEN}', cab_needs_token: true}}")
    return folder


@pytest.fixture(scope="module")
def plain(state):
    with dashboard(free_endpoint(), state) as server:
        yield server


@pytest.fixture(scope="module")
def guarded(state):
    with dashboard(free_endpoint(), state, "--config", state / "config.yaml") as server:
        yield server


def test_it_listens_on_loopback_alone(plain):
    listening = [each.laddr for each in psutil.Process(plain.pid).net_connections() if each.status == "LISTEN"]
    assert listening == [("127.0.0.1", urlsplit(plain.url).port)]


@pytest.mark.parametrize("path", PAGES)
@pytest.mark.parametrize(
    ("headers", "code"),
    [
        ({}, 200),
        ({"Host": "localhost:1"}, 200),
        ({"Host": "[::1]:1", "Origin": "http://[::1]:1"}, 200),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 200),
        ({"Host": "other.example"}, 403),
        ({"Host": "127.0.0.1.other.example"}, 403),
        ({"Host": "["}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"}, 403),
    ],
)
def test_host_and_origin(plain, path, headers, code):
    assert get(plain.url, path, **headers).status == code


@pytest.mark.parametrize("path", PAGES)
def test_with_a_token_every_page_needs_it(guarded, path):
    for refused in (
        get(guarded.url, path),
        get(guarded.url, path, Cookie="lidwatch=\xe9"),
        get(guarded.url, "/?token="),
    ):
        assert refused.status == 401
        assert "Ana" not in refused.text
    cookie = get(guarded.url, f"/?token={TOKEN}").headers["Set-Cookie"]
    assert "HttpOnly" in cookie
    assert TOKEN not in cookie
    cookie = cookie.partition(";")[0]
    assert get(guarded.url, path, Cookie=cookie, Host="192.0.2.1:8556").status == 200
    assert get(guarded.url, path, Cookie=cookie, Host="other.example").status == 403


def test_the_cabs_own_screen_needs_no_token_but_a_proxys_visitor_and_another_site_do(state, tmp_path):
    (tmp_path / "config.yaml").write_text(f"dashboard: {{token: '{TOKEN}', host: 127.0.0.2}}")
    with dashboard(free_endpoint(), state, "--config", tmp_path / "config.yaml") as server:
        cab = server.url.replace("127.0.0.2", "127.0.0.1")
        assert [get(cab, path).status for path in PAGES] == [200] * len(PAGES)
        assert "Set-Cookie" not in get(cab, "/").headers
        for headers, code in [
            ({"X-Forwarded-For": "127.0.0.1"}, 401),
            ({"Forwarded": "for=192.0.2.7"}, 401),
            ({"Via": "1.1 proxy"}, 401),
            ({"Host": "192.0.2.1:8556"}, 401),
            ({"Host": socket.gethostname().partition(".")[0] + ".local"}, 401),
            ({"Host": "rebound.example"}, 403),
            ({"Origin": "http://other.example"}, 403),
        ]:
            assert get(cab, "/live", **headers).status == code, headers


def test_the_hotspots_token_opens_it_beside_the_configs_on_an_address_that_is_yet_to_come(state):
    second = "hotspot" * 3
    env = os.environ | {HOTSPOT_TOKEN: second}
    with dashboard(free_endpoint(), state, "--config", state / "config.yaml", env=env) as server:
        listening = [each.laddr.ip for each in psutil.Process(server.pid).net_connections() if each.status == "LISTEN"]
        assert sorted(listening) == [HOTSPOT_ADDRESS, "127.0.0.1"]
        cookies = {get(server.url, f"/?token={each}").headers["Set-Cookie"].split(";")[0] for each in (TOKEN, second)}
        assert [get(server.url, "/live", Cookie=each).status for each in (*cookies, "")] == [200, 200, 401]


def test_a_service_that_lost_its_token_to_a_mistake_shows_only_the_cab_and_says_so(tmp_path):
    (tmp_path / "config.yaml").write_text("dashboard: {token: tiny}")
    flags = ("--config", tmp_path / "config.yaml", "--service")
    with FakeMonitor() as monitor, dashboard(monitor.endpoint, tmp_path, *flags) as server:
        monitor.show(status())
        (problem,) = eventually(lambda: view(server.url)["problems"])
        assert "(dashboard.token)" in problem
        assert get(server.url, "/live", X_Forwarded_For="192.0.2.7").status == 401


@pytest.mark.parametrize("path", ["/drives/2", "/drives/x", "/drives/" + "9" * 99, "/static/../server.py", "/static/"])
def test_nothing_else_is_served(plain, path):
    assert get(plain.url, path).status in (403, 404)


def test_mistakes_are_named(plain, tmp_path):
    def start(*args):
        return lidwatch("dashboard", "--endpoint", free_endpoint(), *args, timeout_s=60)

    # A port that is taken, so that nothing would listen off loopback even if the check were broken.
    assert_refused(start("--host", "0.0.0.0", "--port", urlsplit(plain.url).port), "dashboard.token")
    assert_refused(start("--port", urlsplit(plain.url).port), "in use", "--port")
    assert_refused(start("--port", 70000), "65535")
    assert_refused(start("--endpoint", "nonsense"), "nonsense")
    (tmp_path / "config.yaml").write_text("dashboard: {token: tiny}")
    result = start("--config", tmp_path / "config.yaml")
    assert_refused(result, "16 to 200")
    assert "tiny" not in result.stderr


def test_under_systemd_it_prints_one_line_feeds_the_watchdog_and_stops_cleanly(tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(name := f"\0lidwatch-test-{os.getpid()}")
        systemd.settimeout(30)
        with dashboard(free_endpoint(), tmp_path, env=os.environ | {"NOTIFY_SOCKET": f"@{name[1:]}"}) as server:
            assert [systemd.recv(99), systemd.recv(99)] == [b"READY=1", b"WATCHDOG=1"]
            server.terminate()
            assert server.wait(30) == 0
            assert server.stdout.read() == ""


def test_a_corrupt_store_and_odd_messages_leave_the_drivers_view_working(tmp_path):
    (tmp_path / "lidwatch.db").write_bytes(b"rubbish" * 1000)
    with FakeMonitor() as monitor, dashboard(monitor.endpoint, tmp_path) as server:
        monitor.show(status(drive=1))
        eventually(lambda: view(server.url)["tone"] == "fine")
        monitor.send(*(message(topic, "soon", alerts=7) for topic in ("status", "interval", "alert", "sample", "new")))
        monitor.show(status(alert(1), drive=1))
        eventually(lambda: view(server.url)["tone"] == "critical")
        assert "is corrupt" in get(server.url, "/details").text


def test_stalled_tabs_cost_no_memory_however_much_is_published(tmp_path):
    with FakeMonitor() as monitor, dashboard(monitor.endpoint, tmp_path) as server, contextlib.ExitStack() as tabs:
        for _ in range(10):
            tabs.enter_context(stalled_tab(server.url))
        flood(monitor, server.url, 5000)
        before = psutil.Process(server.pid).memory_info().rss
        # About 20 MB of JSON, which a queue for even one tab would hold.
        flood(monitor, server.url, 30_000)
        assert psutil.Process(server.pid).memory_info().rss - before < 5e6
