"""The templates in the driver's language, with the parts that they share with the report, which is English."""

import re

import jinja2
from markupsafe import Markup, escape

from alerts._site import site_templates
from alerts.dashboard.view import problem_in
from alerts.language import Language
from alerts.report import words

_TICK = re.compile(r'(<text class="x"[^>]*>)([^<]*)')


def templates_in(language: Language) -> jinja2.Environment:
    is_english = language.code == "en"

    def ticks(svg: Markup) -> Markup:
        return Markup(_TICK.sub(lambda tick: tick[1] + str(escape(language.amount(tick[2]))), svg))

    def date(iso: str | None) -> str:
        """In numbers, which need no names of days and months."""
        when = words.moment(iso)
        return f"{when:%Y-%m-%d %H:%M}" if when and not is_english else language.show(words.date(iso))

    environment = site_templates("alerts.dashboard", in_a_cab=True)
    environment.globals.update(_=language.show, language=language.code, numeric_days=not is_english)
    environment.filters.update(ticks=ticks, date=date, problem=lambda text: problem_in(text, language))
    environment.filters["lasting"] = lambda seconds: language.amount(words.length(seconds))
    return environment
