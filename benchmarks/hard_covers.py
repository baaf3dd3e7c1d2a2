"""Covering, most people, the whole front and centre on hard cases, beside the first release.

    python -m benchmarks.hard_covers FOLDER [--only TEXT ...] [--baseline-seconds S]

FOLDER holds the instances germany and porto-alegre. Each solve has a fresh process, so ours
includes compiling. The first release is taken from this repository's history.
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
from typing import Any

FIRST_RELEASE = "f781b72"
ROOT = Path(__file__).resolve().parent.parent
IN_REACH = {"k": 100, "skip_unreachable": True}
# The instance, the radius, the model, its options, and our time limit.
JOBS: dict[str, tuple[str, float, str, dict[str, Any], float]] = {
    "city-covering-400": ("city", 400, "covering", {}, 0.4),
    "city-covering-600": ("city", 600, "covering", {}, 1.8),
    "city-covering-800": ("city", 800, "covering", {}, 1.8),
    "city-most-people": ("city", 600, "bicriteria", {"k": 60}, 1.8),
    "city-front": ("city", 400, "bicriteria", {}, 5),
    "city-center": ("city", 400, "center", IN_REACH, 2),
    "scratch-covering": ("germany", 15000, "covering", {}, 3.4),
    "scratch-most-people": ("germany", 15000, "bicriteria", {"k": 100}, 4),
    "scratch-center": ("germany", 15000, "center", {"k": 100}, 20),
    "scratch-center-in-reach": ("germany", 15000, "center", IN_REACH, 20),
}
# Runs in either release's folder.
SOLVE = """
import json, sys
from dataclasses import replace
from pathlib import Path
import stoploc
from benchmarks import jobs

folder, instance, radius, model, options, seconds = json.loads(sys.argv[1])
problem = replace(getattr(jobs, instance)(Path(folder)), radius=radius)
problem = problem.without_existing_stops() if instance == "germany" else problem
plan = stoploc.solve(problem, model, time_limit=seconds, **options)
gap = max([plan.gap, *(1 - point.covered_weight / point.bound for point in plan.front[1:])])
print(f"{plan.solve_seconds:.2f} s: {plan.objective:,.1f}, {plan.status}, gap {gap:.2%}")
"""


def solved(release: Path, *job: Any) -> str:
    command, env = [sys.executable, "-c", SOLVE, json.dumps(job)], dict(os.environ)
    env.pop("PYTHONSAFEPATH", None)  # the folder's own package must come first
    return subprocess.check_output(command, cwd=release, env=env, text=True).strip()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="*", default=[""], help="jobs whose name holds one")
    parser.add_argument("--baseline-seconds", type=float, default=20)
    given = parser.parse_args()
    folder = str(given.folder.resolve())
    with TemporaryDirectory() as first:
        archive = subprocess.check_output(["git", "archive", FIRST_RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extraction_filter = getattr(tarfile, "data_filter", None)
            files.extractall(first)
        for name, (*job, seconds) in JOBS.items():
            if any(text in name for text in given.only):
                before = solved(Path(first), folder, *job, given.baseline_seconds)
                ours = solved(ROOT, folder, *job, seconds)
                print(f"{name:<24} first release {before}; ours {ours}", flush=True)


if __name__ == "__main__":
    main()
