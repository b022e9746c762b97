"""The picture for `lidwatch forecast --plot`."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from daemon.plots.files import save_plot
from forecast import greba
from forecast.backtest import CONVENTIONAL, IMPROVED, PERSISTENCE, Backtest
from forecast.predictors.catalog import Floats

_OBSERVED, _FORECAST = "#3c4043", "#1f77d0"
_CONVENTIONAL = "#d55e00"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_PREDICTORS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#999999")
# Weights jump from row to row, so more points than this would be a blur.
_WEIGHT_POINTS = 150


def plot_backtest(path: Path, title: str, result: Backtest) -> None:
    figure = Figure(figsize=(12, 9.5), layout="constrained")
    top, conventional, improved, bottom = figure.subplots(4, sharex=True, height_ratios=(5, 2, 2, 2))
    rows = np.arange(len(result.actual), dtype=np.float64) + result.train + 1
    scores = result.scores
    figure.suptitle(title[:100], parse_math=False)
    _forecasts(top, rows, result)
    ours, theirs, plain = (f"{scores[name].mae:.4g}" for name in (IMPROVED, CONVENTIONAL, PERSISTENCE))
    _heading(top, f"One step ahead: MAE {ours}, against {theirs} by conventional fusion and {plain} by persistence")
    _weights(conventional, rows, result.conventional_weights, "conventional")
    _weights(improved, rows, result.weights, "improved")
    _grades(bottom, rows, result.grades)
    bottom.set(xlabel="row", xlim=(rows[0] - 0.5, rows[-1] + 0.5))
    bottom.xaxis.set_major_locator(MaxNLocator(integer=True))
    save_plot(figure, path)


def _heading(axes: Any, text: str) -> None:
    axes.set_title(text, loc="left", fontsize="medium")


def _legend(axes: Any, reverse: bool = False) -> None:
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, reverse=reverse)


def _forecasts(axes: Any, rows: Floats, result: Backtest) -> None:
    axes.plot(rows, result.actual, ".-", color=_OBSERVED, linewidth=0.5, markersize=2.5, label="observed")
    axes.plot(rows, result.forecasts[CONVENTIONAL], color=_CONVENTIONAL, linewidth=0.9, label="conventional fusion")
    axes.plot(rows, result.forecasts[IMPROVED], color=_FORECAST, linewidth=1.3, label="improved fusion")
    label = f"80% range\n(held {result.coverage:.0%})"
    axes.fill_between(rows, result.low, result.high, color=_FORECAST, alpha=0.2, linewidth=0, label=label)
    axes.grid(alpha=0.25)
    _legend(axes)


def _weights(axes: Any, rows: Floats, weights: dict[str, Floats], fusion: str) -> None:
    size = -(-len(rows) // _WEIGHT_POINTS)
    starts = np.arange(0, len(rows), size)
    edges = rows[0] - 0.5 + np.append(starts, len(rows))
    sums = np.add.reduceat(np.nan_to_num(list(weights.values())), starts, axis=1)
    means = np.hstack([sums / np.diff(edges), sums[:, -1:] / np.diff(edges)[-1]])
    axes.stackplot(edges, means, labels=list(weights), colors=_PREDICTORS, step="post", linewidth=0)
    axes.set(ylim=(0, 1), ylabel="weight")
    _heading(axes, f"Weights in the {fusion} fusion" + (f", as means of {size} rows" if size > 1 else ""))
    _legend(axes, reverse=True)


def _grades(axes: Any, rows: Floats, grades: Floats) -> None:
    extent = (rows[0] - 0.5, rows[-1] + 0.5, 0.5, greba.MAX_LAG + 0.5)
    image = axes.imshow(grades.T, origin="lower", aspect="auto", extent=extent, interpolation="nearest")
    axes.set(ylabel="lag", yticks=(1, 4, 7, 10))
    _heading(axes, f"GREBA grades: errors at the best {greba.KEPT_LAGS} lags set the weights")
    axes.figure.colorbar(image, cax=axes.inset_axes((1.015, 0, 0.015, 1)), label="grade")
