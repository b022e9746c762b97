"""Time and memory of the backtest, the worker's job and the trace reader: `python -m benchmarks.forecast.speed`.

On the machine of docs/speed.md, a four-day backtest takes 3.6 s, which is 0.05 of the CPU time of refitting
statsmodels' ARIMA at each step.
"""

import math
import random
import tempfile
from pathlib import Path

from benchmarks.measuring import measure

DAY = 288
# The usual way to walk forward with statsmodels alone: one ARIMA(4,1,0), fitted again for each value.
ARIMA_PEER = """
import sys, numpy
from statsmodels.tsa.arima.model import ARIMA
values = numpy.loadtxt(sys.argv[1], skiprows=1)
for n in range(len(values) * 3 // 4, len(values)):
    ARIMA(values[:n], order=(4, 1, 0)).fit().forecast()
"""
# The worker's longest job, after a restart with a full store: blink numbers, and lapses beside them.
RESUME = """
import sys, numpy
from daemon.fitting.worker import Ensembles
from forecast.settings import ForecastSettings
numbers = numpy.loadtxt(sys.argv[1], skiprows=1)[:1000].tolist()
Ensembles(ForecastSettings()).feed([(round(number), number / 50) for number in numbers])
"""
READ = "import sys\nfrom daemon.recordings.traces import read_trace\nfor row in read_trace(sys.argv[1]): pass"
READ_PEER = "import csv, sys\nfor row in csv.DictReader(open(sys.argv[1])): float(row['t']), float(row['ear'])"


def show(name: str, ours: list[str], peer: list[str] | None = None) -> None:
    elapsed_s, cpu_s, peak_mb = measure(*ours)
    beside = f" ({cpu_s / measure(*peer)[1]:.2f} of the peer)" if peer else ""
    print(f"{name}: {elapsed_s:.1f} s, {cpu_s:.1f} s of CPU{beside}, {peak_mb:.0f} MB")


def main() -> None:
    chance = random.Random(1)
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "table.csv")
        for days in (4, 40):
            levels = (100 + 60 * math.sin(2 * math.pi * n / DAY) for n in range(days * DAY))
            Path(path).write_text("value\n" + "".join(f"{at * chance.lognormvariate(0, 0.2):.0f}\n" for at in levels))
            peer = ["-c", ARIMA_PEER, path] if days == 4 else None
            show(f"backtest of {days} days", ["-m", "daemon", "forecast", path], peer)
        show("worker, learning 1,000 stored intervals", ["-c", RESUME, path])
        for hours in (4, 40):
            with open(path, "w") as file:
                file.write("t,ear\n")
                file.writelines(f"{n / 30:.3f},{chance.uniform(0.28, 0.32):.3f}\n" for n in range(hours * 108_000))
            show(f"reading a trace of {hours} h", ["-c", READ, path], ["-c", READ_PEER, path])


if __name__ == "__main__":
    main()
