"""What vehicle signals add to the monitor's start, and the time of `lidwatch headway --json` on a simulated fleet.

On the machine of docs/speed.md, a year of 10,000 drivers takes 31 s and 66 MB, which is 1.9 times a plain copy to JSON.
"""

import os
import random
import tempfile
from datetime import date, timedelta
from pathlib import Path

from benchmarks.measuring import measure
from daemon.resources import shipped
from simulation.sources import DATA

PEER = "import csv, json, sys\nfor row in csv.DictReader(open(sys.argv[1])): print(json.dumps(row))"


def write_fleet(path: Path, drivers: int) -> None:
    chance = random.Random(1)
    with path.open("w") as file:
        file.write("date,driver,headway\n")
        for n in range(365):
            day = date(2026, 1, 1) + timedelta(days=n)
            file.writelines(f"{day},d{driver},{chance.lognormvariate(0.7, 0.1):.3f}\n" for driver in range(drivers))


def write_rav4_drive(data: Path, folder: Path, seconds: float) -> tuple[Path, Path]:
    """The shipped example config, on the virtual bus, and a trace of open eyes."""
    example = shipped("config/vehicle-toyota-rav4.yaml").read_text().replace("/etc/lidwatch", str(data))
    (folder / "config.yaml").write_text(example.replace("  can:\n", "  can:\n    interface: virtual\n"))
    (folder / "eyes.csv").write_text("t,ear\n" + "".join(f"{n / 10},0.3\n" for n in range(round(10 * seconds))))
    return folder / "config.yaml", folder / "eyes.csv"


def start_up(folder: Path) -> None:
    config, trace = write_rav4_drive(DATA / "vehicle", folder, 0.2)
    run = ["-m", "daemon", "run", "--source", str(trace), "--state-dir", str(folder), "--endpoint", "tcp://127.0.0.1:*"]
    for name, path in (("no vehicle", os.devnull), ("two buses and two DBCs", config)):
        _, cpu_s, peak_mb = min(measure(*run, "--config", str(path)) for _ in range(3))
        print(f"start and stop with {name}: {cpu_s:.2f} s of CPU, {peak_mb:.0f} MB")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        if DATA.is_dir():
            start_up(Path(folder))
        path = Path(folder) / "fleet.csv"
        for drivers in (1000, 10_000):
            write_fleet(path, drivers)
            elapsed_s, cpu_s, peak_mb = measure("-m", "daemon", "headway", str(path), "--json")
            peer_cpu_s = measure("-c", PEER, str(path))[1]
            print(
                f"{drivers:>6,} drivers: {elapsed_s:.1f} s, {cpu_s:.1f} s of CPU "
                f"({cpu_s / peer_cpu_s:.1f} times the plain copy), {peak_mb:.0f} MB"
            )


if __name__ == "__main__":
    main()
