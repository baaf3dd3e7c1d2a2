"""Measures the access model's solver with few stops, beside that of the first release.

    python -m benchmarks.few_medians FOLDER [--seconds S] [--only TEXT ...] [--ours]

FOLDER holds OR-Library's pmedN.txt files. Each is solved with its own p, and with 5 and 10; so are
graphs of 100 to 900 nodes made up by the same recipe. The baseline comes from git.
"""

import argparse
import io
import os
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.p_median import distances_of, read_graph
from stoploc.base.arrays import Floats

FIRST_RELEASE = "f781b72"
ROOT = Path(__file__).resolve().parents[1]
# The solver's names in each release.
OUR_IMPORTS = """
from stoploc.optimize.facilities.exact import best_sites
from stoploc.optimize.facilities.problem import FacilityProblem
from stoploc.optimize.time_limit import TimeLimit
"""
FIRST_IMPORTS = """
from stoploc.optimize.budget import Budget as TimeLimit
from stoploc.optimize.facility import Market as FacilityProblem, best_sites
"""
# Run in a process of its own, by either release.
SOLVE = """
import sys, time
import numpy as np
{imports}
distances = np.load(sys.argv[1])
nodes, gains = len(distances), distances.max() - distances
point, site = np.nonzero(gains)
problem = FacilityProblem(point, site, gains[point, site], nodes, np.zeros(nodes), int(sys.argv[2]))
began, worked = time.perf_counter(), time.process_time()
opened, most = best_sites(problem, TimeLimit(float(sys.argv[3])))
seconds, worked = time.perf_counter() - began, time.process_time() - worked
value = distances[:, opened].min(axis=1).sum()
gap = (most - problem.value(opened)) / value
state = f"gap {{gap:.2%}}" if gap else "proved"
print(f"{{value:6.0f}} {{state:<9}} {{seconds:5.2f}} s ({{worked:5.2f}} s of work)")
"""


def made_up(nodes: int) -> Floats:
    """Return the distances in a ring with random edges, nodes² / 50 in all, each 1 to 100 long."""
    rng, ring, edges = np.random.default_rng(nodes), np.arange(nodes), nodes**2 // 50
    ends = np.vstack([np.c_[ring, np.roll(ring, 1)], rng.integers(nodes, size=(edges - nodes, 2))])
    return distances_of(nodes, np.c_[ends + 1, rng.integers(1, 101, edges)])


def cases(folder: Path) -> Iterator[tuple[str, Floats, int]]:
    """Yield each case's name, distances and number of medians."""
    for path in sorted(folder.glob("pmed[0-9]*.txt"), key=lambda path: int(path.stem[4:])):
        distances, medians = read_graph(path)
        yield from ((path.stem, distances, p) for p in sorted({5, 10, medians}))
    for nodes in range(100, 1000, 100):
        distances = made_up(nodes)
        for p in sorted({5, 10, nodes // 10, nodes // 5, nodes // 3}):
            yield f"made{nodes}", distances, p


def solved(release: Path, imports: str, *arguments: object) -> str:
    """Solve a case in a new process, with the package in the folder `release`. Return its line."""
    command = [sys.executable, "-c", SOLVE.format(imports=imports), *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(release)}
    return subprocess.check_output(command, cwd=release, env=environment, text=True).rstrip()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=15)
    parser.add_argument("--only", nargs="+", default=[""], help="cases whose title holds a text")
    parser.add_argument("--ours", action="store_true", help="leave the first release out")
    given = parser.parse_args()
    with TemporaryDirectory() as name:
        first, file = Path(name), Path(name) / "distances.npy"
        archive = subprocess.check_output(["git", "archive", FIRST_RELEASE, "stoploc"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as packed:
            packed.extractall(first)
        for graph, distances, p in cases(given.folder):
            title = f"{graph} p={p}:"
            if any(text in title for text in given.only):
                np.save(file, distances)
                line = f"{title:<15} ours {solved(ROOT, OUR_IMPORTS, file, p, given.seconds)}"
                if not given.ours:
                    before = solved(first, FIRST_IMPORTS, file, p, given.seconds)
                    line += f"; first release {before}"
                print(line, flush=True)


if __name__ == "__main__":
    main()
