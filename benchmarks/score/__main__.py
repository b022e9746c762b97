"""Score every real clip and held blink as `lidwatch score` does, and fail if any kind of fault has become more common.

A held blink must also be critical within 3.3 s. Only its closure is judged, as the seconds around it are already in the
real clips.
"""

import argparse
import json
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import get_args

from benchmarks.score import regressions
from daemon.config import Config
from daemon.recordings.batch.workers import cores
from daemon.scoring.judging import Fault
from daemon.scoring.labels import Labelled
from daemon.scoring.recordings import replayed, scored, totals
from simulation.sources import DATA
from training.clips import HOLD_BLINK, held_blinks, real_clips

COMMITTED = Path(__file__).with_name("committed.json")
_CRITICAL_WITHIN_S = 3.3


def _held_faults(clip: Labelled, replay: dict, faults: list[dict]) -> list[dict]:
    start = clip.closures[0].start
    faults = [each for each in faults if each["fault"] != "false_alarm"]
    said = (each for each in replay["messages"] if each["topic"] == "alert" and each["t"] <= start + _CRITICAL_WITHIN_S)
    if not any(each["active"] and each["level"] == "critical" for each in {one["kind"]: one for one in said}.values()):
        faults.append({"t": start, "fault": "critical_late", "text": f"not critical within {_CRITICAL_WITHIN_S} s"})
    return faults


def _figures(clips: Sequence[Labelled], held: bool) -> dict[str, int]:
    files, counts = [], Counter(dict.fromkeys((*get_args(Fault), "critical_late" if held else "false_alarm"), 0))
    for clip, replay in zip(clips, replayed(clips, Config(), cores()), strict=True):
        files.append(found := scored(clip, replay))
        if "error" in found:
            sys.exit(f"{clip.name} could not be scored: {found['error']}")
        for fault in _held_faults(clip, replay, found["faults"]) if held else found["faults"]:
            counts[fault["fault"]] += 1
            print(f"  {clip.name} at {fault['t']:.1f} s: {fault['text']}", flush=True)
    total = totals(files)
    false = "" if held else f"; {total['false_alarms']} false closure alarms in {total['awake_s'] / 60:.1f} awake min"
    name = "held blinks" if held else "real clips"
    print(f"{len(clips)} {name}: {total['caught']} of {total['closures']} closures caught{false}", flush=True)
    return {"recordings": len(clips), "closures": total["closures"], **counts}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.score", description=__doc__)
    parser.add_argument("--update", action="store_true", help=f"write the result to {COMMITTED.name}")
    args = parser.parse_args()
    if not (DATA.is_dir() and HOLD_BLINK.is_file()):
        parser.error(f"it needs the recordings in {DATA}, and {HOLD_BLINK}")
    now = {"real clips": _figures(real_clips(), held=False), "held blinks": _figures(held_blinks(), held=True)}
    before = json.loads(COMMITTED.read_text())
    worse = regressions.regressions(before, now)
    if args.update:
        COMMITTED.write_text(json.dumps(now, indent=2) + "\n")
        if worse:
            print(f"The commit needs a line '{regressions.TRAILER}: <reason>' for:", *worse, sep="\n  ")
    elif worse := worse + regressions.unexplained(COMMITTED):
        sys.exit("\n  ".join(["The score on real people is worse:", *worse]))
    else:
        print("The score is as committed." if now == before else "The score is better. Keep it with --update.")


if __name__ == "__main__":
    main()
