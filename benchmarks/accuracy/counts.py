"""Yawns and blinks in the clips of cabs/, beside their labels."""

from collections import Counter

from daemon.scoring.labels import spans_in
from simulation.sources import read_rows
from training.labelled_traces import count_matches


def labels(folder):
    return {row["file"]: row for row in read_rows(folder / "labels.csv")}


def judge(row, messages):
    """Blinks are labelled only as a number, and only where the eyes are legible."""
    labelled = spans_in(row["yawns"])
    yawns = [(each["start"], each["start"] + each["duration"]) for each in messages if each["topic"] == "yawn"]
    found = count_matches(yawns, labelled)
    counts = Counter(yawns=len(labelled), yawns_found=found, false_yawns=len(yawns) - found)
    if row["blinks"]:
        counts.update(blinks=int(row["blinks"]), blinks_counted=sum(each["topic"] == "blink" for each in messages))
    return counts
