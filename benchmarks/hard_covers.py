"""Covering, most people, the whole front and centre on hard cases, beside the first release.

    python -m benchmarks.hard_covers FOLDER [--only TEXT ...] [--ours] [--runs N]

FOLDER holds the instances germany and porto-alegre. Each solve has a fresh process, and ours
starts with the compiled loops loaded. The first release is taken from this repository's history.
"""

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

FIRST_RELEASE = "f781b72"
ROOT = Path(__file__).resolve().parent.parent
IN_REACH = {"k": 100, "skip_unreachable": True}


class Job(NamedTuple):
    """One hard case: an instance at a radius in metres, a model, and our time limit."""

    instance: str
    radius: float
    model: str
    options: dict[str, Any]
    seconds: float


JOBS = {
    "city-covering-400": Job("city", 400, "covering", {}, 0.4),
    "city-covering-600": Job("city", 600, "covering", {}, 1.8),
    "city-covering-800": Job("city", 800, "covering", {}, 1.8),
    "city-most-people": Job("city", 600, "bicriteria", {"k": 60}, 1.8),
    "city-front": Job("city", 400, "bicriteria", {}, 5),
    "city-center": Job("city", 400, "center", IN_REACH, 2),
    "scratch-covering": Job("germany", 15000, "covering", {}, 3.4),
    "scratch-most-people": Job("germany", 15000, "bicriteria", {"k": 100}, 4),
    "scratch-center": Job("germany", 15000, "center", {"k": 100}, 20),
    "scratch-center-in-reach": Job("germany", 15000, "center", IN_REACH, 20),
}
# Runs in either release's folder.
SOLVE = """
import json, sys, time
from dataclasses import replace
from pathlib import Path
import stoploc
from benchmarks import jobs

if hasattr(jobs, "load_loops"):  # the first release has none
    jobs.load_loops()
folder, instance, radius, model, options, seconds = json.loads(sys.argv[1])
problem = replace(getattr(jobs, instance)(Path(folder)), radius=radius)
problem = problem.without_existing_stops() if instance == "germany" else problem
began = time.process_time()
plan = stoploc.solve(problem, model, time_limit=seconds, **options)
worked = time.process_time() - began
gap = max([plan.gap, *(1 - point.covered_weight / point.bound for point in plan.front[1:])])
print(f"{plan.solve_seconds:.2f} s ({worked:.2f} s of work)", end=": ")
print(f"{plan.objective:,.1f}, {plan.status}, gap {gap:.2%}")
"""


def solved(release: Path, *job: Any) -> str:
    """Solve a job in a new process, with the package in the folder `release`. Return its line."""
    command, env = [sys.executable, "-c", SOLVE, json.dumps(job)], dict(os.environ)
    env.pop("PYTHONSAFEPATH", None)  # the folder's own package must come first
    return subprocess.check_output(command, cwd=release, env=env, text=True).strip()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="*", default=[""], help="jobs whose name holds one")
    parser.add_argument("--baseline-seconds", type=float, default=20)
    parser.add_argument("--ours", action="store_true", help="leave the first release out")
    parser.add_argument("--runs", type=int, default=1, help="of ours, for each job")
    given = parser.parse_args()
    folder = str(given.folder.resolve())
    with TemporaryDirectory() as first:
        archive = subprocess.check_output(["git", "archive", FIRST_RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extraction_filter = getattr(tarfile, "data_filter", None)
            files.extractall(first)
        for name, (*job, seconds) in JOBS.items():
            if any(text in name for text in given.only):
                if not given.ours:
                    before = solved(Path(first), folder, *job, given.baseline_seconds)
                    print(f"{name:<24} first release {before}", flush=True)
                for _ in range(given.runs):
                    print(f"{name:<24} ours {solved(ROOT, folder, *job, seconds)}", flush=True)


if __name__ == "__main__":
    main()
