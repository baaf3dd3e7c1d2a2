"""Holds the access model's solver to the published optima of OR-Library's p-median graphs.

    python -m benchmarks.p_median FOLDER

FOLDER holds pmedopt.txt and some of the pmedN.txt files.
"""

import sys
import time
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import shortest_path

from stoploc.base.arrays import Floats, Ints
from stoploc.optimize.facilities.exact import best_sites
from stoploc.optimize.facilities.problem import FacilityProblem
from stoploc.optimize.time_limit import TimeLimit


def distances_of(nodes: int, edges: Ints) -> Floats:
    """Return all shortest distances, for edges (node, node, length) with nodes numbered from 1."""
    lengths = np.zeros((nodes, nodes))
    for one, other, length in edges:  # of an edge listed twice, the last length counts
        lengths[one - 1, other - 1] = lengths[other - 1, one - 1] = length
    return np.asarray(shortest_path(lengths))


def read_graph(path: Path) -> tuple[Floats, int]:
    """Return the distances between all nodes, and the number of medians."""
    rows = np.loadtxt(path, dtype=int)
    return distances_of(rows[0, 0], rows[1:]), int(rows[0, 2])


def solve_graph(path: Path) -> tuple[float, float]:
    """Return the least sum of distances found, and the lower bound on it."""
    distances, medians = read_graph(path)
    nodes = len(distances)
    gains = distances.max() - distances
    point, site = np.nonzero(gains)
    problem = FacilityProblem(point, site, gains[point, site], nodes, np.zeros(nodes), medians)
    opened, most = best_sites(problem, TimeLimit())
    return float(distances[:, opened].min(axis=1).sum()), nodes * distances.max() - most


def published(folder: Path) -> dict[str, float]:
    """Return the published optimum of each graph that the folder holds."""
    rows = (line.split() for line in (folder / "pmedopt.txt").read_text().splitlines()[1:])
    return {name: float(value) for name, value in rows if (folder / f"{name}.txt").exists()}


def main() -> int:
    folder, misses = Path(sys.argv[1]), 0
    for name, optimum in published(folder).items():
        began = time.perf_counter()
        value, bound = solve_graph(folder / f"{name}.txt")
        misses += not value == round(bound, 3) == optimum
        seconds = time.perf_counter() - began
        print(
            f"{name:<7} {value:6.0f} bound {bound:9.3f} published {optimum:6.0f} {seconds:6.2f} s"
        )
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
