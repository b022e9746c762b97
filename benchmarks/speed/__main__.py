"""CPU per frame beside MediaPipe Tasks: `python -m benchmarks.speed [ROUNDS]`.

Needs the `mediapipe` extra. Each contender runs in a process of its own, with the network cut off.

The peer is FaceLandmarker in video mode, landmarks alone, and lidwatch is the whole pipeline, down to each message's
JSON. Each figure is the process's CPU time on the real in-car clips. The headline is for those in which the peer mostly
finds the face, since it does little on the others. The ratio moves by about a tenth of itself from day to day.

With YUYV or MJPG, each picture is handed over as a USB camera would send it, and goes through the monitor's own copy,
checks and decoding. The peer is then charged for decoding it in colour. No camera is used, so the kernel's USB work is
in neither figure. "Shaken and noisy" moves every frame by up to 1.5% of its height and 2°, and adds noise of 6 grey
levels.

About two fifths of lidwatch's time is the landmark network and the detector, a quarter is the flow and the eye network,
and a quarter is the state filter and the rest of the pipeline. Running the landmarks a fifth less often, or the filter
only every 100 ms, saves a twentieth or less and scores worse on real people.
"""

import json
import subprocess
import sys

from simulation.sources import DATA

_FINDS_THE_FACE = 0.5  # of the frames
_FORMATS = ("YUYV", "MJPG")


def run(name, condition, path):
    command = ["unshare", "-rn", sys.executable, "-m", "benchmarks.speed.contender", name, condition, path]
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode:
        sys.exit(f"{name} failed. Is the 'mediapipe' extra installed?\n{result.stderr}")
    return json.loads(result.stdout)


def best_of(rounds, names, condition, path):
    """Contenders take turns, and each keeps its quickest round."""
    results = [{name: run(name, condition, path) for name in names} for _ in range(rounds)]
    return {name: min((each[name] for each in results), key=lambda result: result["cpu_s"]) for name in names}


def print_costs(title, clips):
    def total(name, key):
        return sum(clip[name][key] for clip in clips)

    def peer_s(name):
        """Beside a contender that captures, the peer decodes that format too."""
        return total("peer", "cpu_s") + (total("peer", name) if name in _FORMATS else 0)

    frames = total("peer", "frames")
    cells = [
        f"{name} {1000 * total(name, 'cpu_s') / frames:.2f} ms, {total(name, 'cpu_s') / peer_s(name):.3f}, "
        f"{total(name, 'inferences') / frames:.0%}, "
        f"{total(name, 'seen') / len(clips):.0%}, {max(clip[name]['peak_mb'] for clip in clips):.0f} MB"
        for name in clips[0]
    ]
    print(f"| {title} | {' | '.join(cells)} |", flush=True)


def main(rounds):
    print("CPU per frame, ratio to the peer, frames inferred, face seen, peak memory")
    paths = sorted(DATA.glob("*/car_*"))
    for condition, names in (("as recorded", ["every frame"]), ("shaken and noisy", [])):
        clips = {}
        for path in paths:
            clips[path] = best_of(rounds, ["peer", "default", *_FORMATS], condition, path) | best_of(
                1, names, condition, path
            )
            print_costs(f"{path.stem}, {condition}", [clips[path]])
        print_costs(f"all {len(clips)}, {condition}", list(clips.values()))
        paths = [path for path, clip in clips.items() if clip["peer"]["seen"] > _FINDS_THE_FACE]
        print_costs(f"the {len(paths)} where the peer finds the face", [clips[path] for path in paths])


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2)
