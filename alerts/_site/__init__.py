"""What the dashboard and the fleet's page both need of a web server: the guard, the sign-in form and the styles."""

from pathlib import Path
from typing import Literal

from aiohttp import web
from jinja2 import Environment

from alerts.dashboard.access import Access
from alerts.dashboard.settings import DashboardSettings
from alerts.report.page import templates as report_templates


def site_templates(package: str, in_a_cab: bool) -> Environment:
    """The package's own, which include `head.html`, with the shared ones."""
    templates = report_templates(package, __name__)
    templates.globals.update(language="en", in_a_cab=in_a_cab)
    return templates


def require_json(request: web.Request) -> None:
    """No other site can send this type without the server's leave, which holds in a browser that sends no Origin."""
    if request.content_type != "application/json":
        raise web.HTTPUnsupportedMediaType(text="Send JSON.")


def html(page: str | bytes, headers: dict[str, str] | None = None) -> web.Response:
    body = page.encode(errors="replace") if isinstance(page, str) else page
    return web.Response(body=body, content_type="text/html", charset="utf-8", headers=headers)


def guarded_site(
    settings: DashboardSettings,
    templates: Environment,
    static: Path,
    *,
    cab_needs_token: bool,
    framed_by: Literal["self", "none"],
    second_token: str | None = None,
    public_name: str | None = None,
) -> web.Application:
    """It has no pages yet. A header that a page sets for itself stands."""
    headers = {
        "Content-Security-Policy": f"default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors '{framed_by}'",
        "Cache-Control": "no-store",
        "Referrer-Policy": "no-referrer",
        "X-Content-Type-Options": "nosniff",
    }

    async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
        for name, value in headers.items():
            response.headers.setdefault(name, value)

    async def chart_styles(_: web.Request) -> web.Response:
        styles = (templates.get_template(name).render() for name in ("charts.css", "sign_in.css"))
        return web.Response(text="\n".join(styles), content_type="text/css")

    sign_in_page = templates.get_template("sign_in.html")
    access = Access(settings.host, settings.token, sign_in_page, cab_needs_token, second_token, public_name)
    site = web.Application(middlewares=[access.check])
    site.on_response_prepare.append(add_headers)
    site.add_routes([web.get("/static/charts.css", chart_styles), web.static("/static", static)])
    return site
