"""Whose program is at the other end, on real loopback connections."""

import contextlib
import os
import socket
from unittest import mock

import pytest
from aiohttp import HttpVersion10, HttpVersion11

from alerts._site.own_screen import is_own_screen


def request(ends, version=HttpVersion11):
    return mock.Mock(version=version, headers={}, get_extra_info=ends.get)


@contextlib.contextmanager
def connection(listen_on="127.0.0.1", user=None):
    """The server's view of a connection from this user."""
    family, own = socket.AF_INET6 if ":" in listen_on else socket.AF_INET, os.geteuid()
    with socket.socket(family) as server:
        server.bind((listen_on, 0))
        server.listen()
        os.seteuid(own if user is None else user)
        try:
            client = socket.create_connection((listen_on.removeprefix("::ffff:"), server.getsockname()[1]))
        finally:
            os.seteuid(own)
        with client, server.accept()[0] as accepted:
            yield {"peername": accepted.getpeername(), "sockname": accepted.getsockname()}


@pytest.mark.parametrize("address", ["127.0.0.1", "::1", "::ffff:127.0.0.1"])
def test_a_browser_here_is_the_cabs_but_not_nginx_with_its_old_protocol(address):
    with contextlib.ExitStack() as stack:
        try:
            ends = stack.enter_context(connection(address))
        except OSError:
            pytest.skip("needs IPv6 on loopback")
        assert is_own_screen(request(ends))
        assert not is_own_screen(request(ends, HttpVersion10))


@pytest.mark.skipif(os.geteuid() != 0, reason="needs root, to connect as other users")
@pytest.mark.parametrize(("user", "is_cab"), [(1000, True), (0, False), (33, False), (61_200, False), (65_534, False)])
def test_a_proxy_that_adds_no_header_is_told_by_its_user(user, is_cab):
    with connection(user=user) as ends, mock.patch("os.geteuid", return_value=998):
        assert is_own_screen(request(ends)) == is_cab


@pytest.mark.skipif(os.geteuid() != 0, reason="needs root, to connect as other users")
def test_of_the_system_users_only_the_kiosks_is_the_cabs():
    with mock.patch("pwd.getpwnam", {"lidwatch-kiosk": mock.Mock(pw_uid=990)}.get):
        for user in (990, 991):
            with connection(user=user) as ends:
                assert is_own_screen(request(ends)) == (user == 990)


def test_another_machine_and_a_connection_that_has_gone_are_not():
    with connection() as ends:
        assert not is_own_screen(request(ends | {"peername": ("192.0.2.7", ends["peername"][1])}))
    assert not is_own_screen(request(ends))
    assert not is_own_screen(request({}))
