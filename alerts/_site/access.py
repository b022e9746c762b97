"""Who may see the dashboard: the checks of Host, Origin and token."""

import hashlib
import hmac
import ipaddress
import socket
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler
from jinja2 import Template

from alerts._site.own_screen import is_own_screen

_COOKIE = "lidwatch"
_COOKIE_S = 400 * 86400  # the longest that browsers allow


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def _name_in(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _digest(token: str) -> str:
    """What the cookie holds: browsers send cookies to every port of a host, and a token may be in use elsewhere."""
    return hashlib.sha256(b"lidwatch dashboard " + token.encode(errors="replace")).hexdigest()


class Access:
    def __init__(
        self,
        host: str,
        token: str | None,
        sign_in_page: Template,
        cab_needs_token: bool = False,
        second_token: str | None = None,
        public_name: str | None = None,
    ) -> None:
        """`public_name` is the name under which a reverse proxy serves it."""
        self._cab_needs_token = cab_needs_token
        self._digests = [_digest(each) for each in (token, second_token) if each]
        own = socket.gethostname().lower()
        self._names = {"localhost", host.lower(), own, f"{own.partition('.')[0]}.local", (public_name or host).lower()}
        self._sign_in_page = sign_in_page

    @web.middleware
    async def check(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        host = request.headers.get("Host", "").lower()
        if not self._is_ours(host):
            raise web.HTTPForbidden(text="This is not the dashboard's name. Open it by its IP address.")
        if self._is_from_another_site(request, host):
            raise web.HTTPForbidden(text="Other sites may not use the dashboard. Open it in a tab of its own.")
        if not self._digests or request.path.startswith("/static/"):
            return await handler(request)
        if request.path == "/" and "token" in request.query:
            if not self._matches(digest := _digest(request.query["token"].strip())):
                return self._ask_for_token("That token is wrong.")
            # The redirect takes the token out of the address bar.
            response = web.Response(status=303, headers={"Location": "/"})
            is_tls = request.headers.get("X-Forwarded-Proto") == "https"
            response.set_cookie(_COOKIE, digest, max_age=_COOKIE_S, httponly=True, samesite="Lax", secure=is_tls)
            return response
        if self._matches(request.cookies.get(_COOKIE, "")) or self._is_the_cab(request, host):
            return await handler(request)
        return self._ask_for_token("")

    def _is_the_cab(self, request: web.Request, host: str) -> bool:
        """Only by a loopback name: anyone on the network can answer for the machine's own name, and rebind it."""
        return not self._cab_needs_token and is_loopback(_name_in(host)) and is_own_screen(request)

    def _matches(self, digest: str) -> bool:
        return any(hmac.compare_digest(digest.encode(errors="replace"), each.encode()) for each in self._digests)

    def _is_ours(self, host: str) -> bool:
        """A web page elsewhere can point a name of its own at this machine, but cannot pass as an IP address."""
        name = _name_in(host)
        return is_loopback(name) or (bool(self._digests) and (name in self._names or bool(_address(name))))

    def _is_from_another_site(self, request: web.Request, host: str) -> bool:
        if request.headers.get("Origin", f"http://{host}").lower() not in (f"http://{host}", f"https://{host}"):
            return True
        # A link from another page is fine. A script, image or frame there sends no Origin, but does send these.
        foreign = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
        return foreign and request.headers.get("Sec-Fetch-Dest") != "document"

    def _ask_for_token(self, complaint: str) -> web.Response:
        return web.Response(status=401, text=self._sign_in_page.render(complaint=complaint), content_type="text/html")
