"""The report's page. Templates escape every value, so a driver's name or a file's stays text."""

from collections import Counter

import jinja2

from alerts.messages import Level
from alerts.phrases import phrase
from alerts.report import charts, words
from alerts.report.counts import closures_by_interval, incidents_by_spell
from alerts.report.drive import Drive
from alerts.report.drive_store import DriveStore, StoredDrive
from alerts.report.events import events_of, longest_closure, spells_of
from alerts.report.excerpts import ExcerptStore, drawn
from alerts.report.monitoring import stretches_of, unmonitored_s
from alerts.report.verdict import verdict_on


def templates(*packages: str) -> jinja2.Environment:
    """The report's templates, with those of other packages that build on them."""
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(package) for package in (*packages, "alerts.report")]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters.update(clock=words.clock, lasting=words.length, date=words.date, kind_name=words.kind_name)
    environment.filters.update(chance=words.chance, outlook_name=words.outlook_name, times=words.times)
    environment.filters.update(predictor_name=words.predictor_name)
    # The report is in English. The dashboard sets its own `_` and `ticks`, for the parts that both use.
    environment.globals.update(charts=charts, phrase=phrase, _=str)
    environment.filters["ticks"] = lambda svg: svg
    return environment


_TEMPLATES = templates()


def render(
    drive: Drive,
    title: str,
    facts: list[str],
    unit: words.SpeedUnit,
    *,
    headway_limit_s: float | None = None,
    dark: bool = False,
    excerpts: tuple[ExcerptStore, int | None] | None = None,
) -> bytes:
    """`excerpts` is the store with the drive's number, from which each alert is drawn. A replay has no number."""
    incidents = events_of(drive)
    figures, undrawn = (
        drawn(incidents, excerpts[0].incidents(excerpts[1] or 0), excerpts[0].excerpt) if excerpts else ([], 0)
    )
    page = _TEMPLATES.get_template("report.html").render(
        drive=drive,
        title=title,
        facts=facts,
        unit=unit,
        headway_limit_s=headway_limit_s,
        dark=dark,
        incidents=incidents,
        figures=figures,
        undrawn=undrawn,
        is_stored=bool(excerpts and excerpts[1] is not None),
        spells=(spells := spells_of(incidents)),
        counted=(counted := incidents_by_spell(drive, spells)),
        totals=sum(counted.values(), Counter[Level]()),
        closures=closures_by_interval(drive, incidents),
        id=id,
        unmonitored_s=unmonitored_s(stretches_of(drive, incidents)),
        longest=longest_closure(incidents),
        verdict=verdict_on(drive, incidents),
        at=lambda t: words.at(t, drive.started),
        kmh_in_unit=words.KMH_IN[unit],
    )
    # A file's name need not be valid Unicode.
    return page.encode(errors="replace")


def render_stored(
    shelf: DriveStore, stored: StoredDrive, unit: words.SpeedUnit, *, simulated: bool = False, dark: bool = False
) -> bytes:
    drive = Drive.of(shelf.messages(stored.id), stored.duration_s)
    drive.started = drive.started or words.moment(stored.started)
    facts = [words.date(drive.started.isoformat() if drive.started else None)]
    facts += [f"Driver: {stored.driver}"] if stored.driver else []
    facts += ["Simulated driver"] if simulated else []
    excerpts = (shelf, stored.id) if isinstance(shelf, ExcerptStore) else None
    return render(drive, f"Drive {stored.id}", facts, unit, dark=dark, excerpts=excerpts)
