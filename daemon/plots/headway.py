"""The picture for `lidwatch headway --plot`."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib.dates
from matplotlib.figure import Figure

from daemon.errors import UserError
from daemon.plots.files import save_plot
from forecast.headway import DECLINE_BETA, MAX_VARIANCE, Day

_LINE, _FAINT, _LIMIT, _WARNING = "#1f5fa8", "#b8c2cc", "#b3261e", "#d97706"


def plot_driver(path: Path, title: str, days: Sequence[Day], limit_s: float) -> None:
    figure = Figure(figsize=(10, 6), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    _headway(top, title, days, limit_s)
    top.set(ylabel="daily mean headway (s)", ylim=(0, None))
    dates = [day.date for day in days]
    trusted = [day.beta if day.variance < MAX_VARIANCE else math.nan for day in days]
    bottom.plot(dates, [day.beta for day in days], ".-", color=_FAINT, markersize=3, label="β, too uncertain to use")
    bottom.plot(dates, trusted, ".-", color=_LINE, markersize=3)
    bottom.axhline(DECLINE_BETA, color=_WARNING, linestyle=":", label=f"decline: β under {DECLINE_BETA}")
    # The wild values of the first days must not set the scale.
    shown = [0.92, 1.08, *(beta for beta in trusted if not math.isnan(beta))]
    bottom.set(ylabel="day-to-day ratio β", ylim=(min(shown) - 0.02, max(shown) + 0.02))
    bottom.grid(alpha=0.25)
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    _save(figure, path)


def plot_fleet(path: Path, title: str, drivers: Sequence[tuple[str, Sequence[Day]]], limit_s: float) -> None:
    columns = min(3, len(drivers))
    rows = math.ceil(len(drivers) / columns)
    figure = Figure(figsize=(12, 1 + 2.4 * rows), layout="constrained")
    first = None
    for number, (name, days) in enumerate(drivers, 1):
        axes = figure.add_subplot(rows, columns, number, sharey=first)
        first = first or axes
        _headway(axes, name, days, limit_s)
    figure.axes[0].set_ylim(bottom=0)
    figure.suptitle(title)
    figure.supylabel("daily mean headway (s)")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    _save(figure, path)


def _headway(axes: Any, title: str, days: Sequence[Day], limit_s: float) -> None:
    axes.plot([day.date for day in days], [day.headway for day in days], ".-", color=_LINE, markersize=3)
    warned = [day for day in days if day.warn]
    axes.plot(
        [day.date for day in warned], [day.headway for day in warned], "o", color=_WARNING, markersize=5,
        label="driver warned",
    )  # fmt: skip
    axes.axhline(limit_s, color=_LIMIT, linestyle="--", linewidth=1, label=f"limit, {limit_s:g} s")
    axes.set_title(title[:100], loc="left", fontsize="medium", parse_math=False)
    dates: Any = matplotlib.dates  # It has no type information.
    locator = dates.AutoDateLocator(minticks=3, maxticks=8)
    axes.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    axes.grid(alpha=0.25)


def _save(figure: Figure, path: Path) -> None:
    try:
        save_plot(figure, path)
    except (ValueError, OverflowError):
        raise UserError("the dates lie too near the year 1 or 9999 to be drawn; fix them") from None
