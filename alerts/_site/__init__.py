"""What the dashboard and the fleet's page share: access control, the sign-in form and the styles."""

from pathlib import Path
from typing import Literal

from aiohttp import web
from jinja2 import Environment

from alerts._site.access import Access
from alerts.report.page import templates as report_templates


def site_templates(package: str, in_a_cab: bool) -> Environment:
    """The package's own, which include `head.html`, with the shared ones."""
    templates = report_templates(package, __name__)
    templates.globals.update(language="en", in_a_cab=in_a_cab)
    return templates


def require_json(request: web.Request) -> None:
    """Another site cannot send this type without a CORS preflight, even in a browser that sends no Origin."""
    if request.content_type != "application/json":
        raise web.HTTPUnsupportedMediaType(text="Send JSON.")


def html(page: str | bytes, headers: dict[str, str] | None = None) -> web.Response:
    body = page.encode(errors="replace") if isinstance(page, str) else page
    return web.Response(body=body, content_type="text/html", charset="utf-8", headers=headers)


def guarded_site(
    access: Access, templates: Environment, static: Path, *, framed_by: Literal["self", "none"]
) -> web.Application:
    """An application with no pages yet. A header that a page sets itself is not replaced."""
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

    site = web.Application(middlewares=[access.check])
    site.on_response_prepare.append(add_headers)
    site.add_routes([web.get("/static/charts.css", chart_styles), web.static("/static", static)])
    return site
