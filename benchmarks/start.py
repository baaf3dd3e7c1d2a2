"""Measures the command line as a whole: its help, Germany from files to a file, and a sweep.

    python -m benchmarks.start FOLDER [--runs N]

FOLDER holds the instance germany. The first release is taken from this repository's history.
Each command takes turns with its baseline, and the medians count.
"""

import argparse
import os
import resource
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.loops import load_loops

FIRST_RELEASE = "f781b72"
ROOT = Path(__file__).resolve().parents[1]


def timed(folder: Path, *arguments: str) -> tuple[float, float]:
    """Run a Python in `folder`, and return its seconds on the clock and in the processor."""

    def now() -> tuple[float, float]:
        return time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    before, env = now(), os.environ | {"PYTHONPATH": str(folder)}
    subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=env, check=True, capture_output=True
    )
    return now()[0] - before[0], now()[1] - before[1]


def beside(name: str, pairs: list[tuple[tuple[float, float], ...]]) -> str:
    """Describe the median times of pairs of runs, each the baseline's and then ours."""
    theirs, ours = np.median(pairs, axis=0)
    clock, processor = (
        f"{our_time:.2f} s against {their_time:.2f} s, {our_time / their_time:.2f} times"
        for our_time, their_time in zip(ours, theirs, strict=True)
    )
    return f"{name}: {clock}; in the processor {processor}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--runs", type=int, default=5)
    given = parser.parse_args()
    runs, data = range(given.runs), given.folder.resolve() / "germany"
    with TemporaryDirectory() as scratch:
        first = Path(scratch)
        archive = subprocess.check_output(["git", "archive", FIRST_RELEASE], cwd=ROOT)
        subprocess.run(["tar", "x"], input=archive, cwd=first, check=True)
        for folder in (first, ROOT):  # as an installation does
            timed(folder, "-m", "compileall", "stoploc")
        load_loops()  # fills the cache, as any earlier run on large data does
        helps = [("-c", "import typer"), ("-m", "stoploc", "--help")]
        pairs = [tuple(timed(ROOT, *command) for command in helps) for _ in runs]
        print(beside("--help, beside import typer (target 5)", pairs), flush=True)
        files = {"network": "network.geojson", "stops": "stops.csv", "demand": "settlements.csv"}
        inputs = ["--crs=EPSG:25832", *(f"--{role}={data / name}" for role, name in files.items())]
        solve = ["-m", "stoploc", "solve", "covering", *inputs]
        outs = {first: first / "first.geojson", ROOT: first / "ours.geojson"}
        pairs = [tuple(timed(at, *solve, f"--out={out}") for at, out in outs.items()) for _ in runs]
        print(beside("Germany to GeoJSON, beside the first release (target 0.5)", pairs))
        theirs, ours = (out.read_bytes().splitlines()[1:-2] for out in outs.values())
        print(
            f"{len(set(ours) & set(theirs)):,} of {len(theirs):,} features are the same", flush=True
        )
        sweep = ["-m", "stoploc", "sweep", "travel-time", "radius", "1000:2400:200", *inputs]
        pairs = [tuple(timed(ROOT, *sweep, f"--workers={workers}") for workers in (1, 2))]
        print(beside("Eight radii on two workers, beside one", pairs))


if __name__ == "__main__":
    main()
