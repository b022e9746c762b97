"""`lidwatch forecast`: a one-step backtest of any series.

For the rows after the first `--train`, `--json` gives `actual` (null in a gap, which is not scored), and the improved
fusion's `forecast` with its 80% range, `low` and `high`. It adds `column`, `train`, the count of `zeros`, and
`coverage` (the share within the range). `improvement` has the share by which the improved fusion's MAE is under the
conventional one's, as `value`, with its 95% interval, `low` and `high`. `predictions`, `mae`, `rmse`, and the relative
error's mean `mre` and standard deviation `vre`, are keyed by predictor, `persistence` (repeating the last value),
`bfa_conventional` and `bfa_improved`. Relative errors skip zeros, and are null with too few values.
"""

import argparse
import io
import json
import math
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from daemon import options
from daemon.errors import UserError
from daemon.plots.files import add_plot, check_plot
from daemon.tables.flags import add_sheet
from daemon.tables.reader import printable, shown
from daemon.tables.series import Series, read_series

if TYPE_CHECKING:
    from forecast.backtest import Backtest
    from forecast.scores import Improvement

# The paper learns from three days and scores the fourth, as the default --train does.
_PAPER_DAYS = 4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, nargs="?", metavar="FILE", help="CSV or .xlsx with a column of numbers, oldest first"
    )
    parser.add_argument(
        "--paper",
        action="store_true",
        help="the experiment of Sun et al.: their three predictors, on FILE or else on four simulated days",
    )
    parser.add_argument(
        "--column", metavar="C", help="its name, or number from 1 (default: blink_number, value, or the first measure)"
    )
    parser.add_argument(
        "--train", type=int, metavar="N", help="score the rows after the first N (default: 3/4 of them)"
    )
    parser.add_argument("--json", action="store_true", help="print the forecasts and scores as JSON")
    add_sheet(parser)
    add_plot(parser)
    options.add_config(parser)


def run(args: argparse.Namespace) -> int:
    # Imported here, so that --help does not wait for numpy.
    from forecast.backtest import backtest
    from forecast.settings import PAPER_PREDICTORS

    check_plot(args.plot)
    names = PAPER_PREDICTORS if args.paper else options.config_or_defaults(args).forecast.general_predictors
    if not names:
        raise UserError(
            "the trend predictor suits only the monitor's blink numbers; add another to forecast.predictors"
        )
    title, series = _series(args)
    result = backtest(_with_progress(series.values), _train(args.file, series, args.train), names)
    if args.plot:
        from daemon.plots.forecast import plot_backtest

        plot_backtest(args.plot, title, result)
    if args.json:
        _print_json(series.name, result)
    else:
        _print_table(title, result)
    return 0


def _series(args: argparse.Namespace) -> tuple[str, Series]:
    """With its title."""
    from forecast.simulated import blink_numbers

    if args.file:
        series = read_series(args.file, args.column, args.sheet)
        return f"{printable(args.file.name)}, column {shown(series.name)}", series
    if not args.paper or args.column or args.sheet:
        raise UserError("no FILE was given; name a table, or give --paper alone for a simulated series")
    return f"{_PAPER_DAYS} days of simulated blink numbers", Series("blink_number", list(blink_numbers(_PAPER_DAYS)))


def _train(path: Path, series: Series, asked: int | None) -> int:
    known = [row for row, value in enumerate(series.values, 1) if value is not None]
    if len(known) < 2:
        cure = "give a longer series, or choose another --column"
        raise UserError(f"{path}: column {shown(series.name)} has fewer than 2 values; {cure}")
    if asked is None:
        return known[len(known) * 3 // 4 - 1]
    if not known[0] <= asked < known[-1]:
        lacking = "learn from" if asked < known[0] else "score"
        raise UserError(f"--train {asked} leaves no value to {lacking}; give {known[0]} to {known[-1] - 1}")
    return asked


def _with_progress(values: list[float | None]) -> Iterable[float | None]:
    if not sys.stderr.isatty():
        return values
    from rich.console import Console
    from rich.progress import track

    return track(values, "Forecasting", console=Console(stderr=True), transient=True)


def _print_json(column: str, result: "Backtest") -> None:
    from forecast.backtest import IMPROVED
    from forecast.scores import Scores

    scores = result.scores
    fields = {
        "column": column,
        "train": result.train,
        "actual": [None if math.isnan(value) else value for value in result.actual.tolist()],
        "forecast": result.forecasts[IMPROVED].tolist(),
        "low": result.low.tolist(),
        "high": result.high.tolist(),
        **{measure: {name: getattr(each, measure) for name, each in scores.items()} for measure in Scores._fields},
        "zeros": int((result.actual == 0).sum()),
        "coverage": result.coverage,
        "predictions": {name: values.tolist() for name, values in result.forecasts.items()},
        "improvement": result.improvement._asdict(),
    }
    print(json.dumps(fields, allow_nan=False))


def _comparison(improvement: "Improvement") -> str:
    value, low, high = improvement
    if low is None or high is None:
        return "These rows are too few to compare the improved fusion with the conventional one."
    verdict = "beats" if low > 0 else "loses to" if high < 0 else "is in a tie with"
    return (
        f"The improved fusion {verdict} the conventional one.\n"
        f"Its MAE differs by {-value:+.1%} (95% confidence interval: {-high:+.1%} to {-low:+.1%})."
    )


def _print_table(title: str, result: "Backtest") -> None:
    from forecast.backtest import PERSISTENCE

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    scores = result.scores
    plain, best = scores[PERSISTENCE].mae, min(each.mae for each in scores.values())
    print(f"{title}: rows {result.train + 1:,} to {result.train + len(result.actual):,}, each from those before it\n")
    print(f"{'':17}{'MAE':>11}{'MRE':>9}{'VRE':>9}{'RMSE':>11}  MAE / persistence")
    for name, each in scores.items():
        mre, vre = ("-" if share is None else f"{share:.1%}" for share in (each.mre, each.vre))
        ratio = f"{each.mae / plain:.3f}{'  best' * (each.mae == best)}" if plain else "-"
        print(f"{name:17} {each.mae:#10.4g} {mre:>8} {vre:>8} {each.rmse:#10.4g}  {ratio}")
    print(f"\n{_comparison(result.improvement)}")
    print(f"The 80% range held {result.coverage:.0%} of the outcomes.")
    if zeros := int((result.actual == 0).sum()):
        print(f"Zeros, which MRE and VRE leave out: {zeros:,}.")
    if gaps := sum(map(math.isnan, result.actual)):
        print(f"Empty cells, taken as gaps and not scored: {gaps:,}.")
    absent = {name: sum(map(math.isnan, weights)) for name, weights in result.weights.items()}
    if listed := ", ".join(f"{name} {rows:,}" for name, rows in absent.items() if rows):
        print(f"Rows that a predictor sat out, where it is scored as persistence: {listed}.")
