"""The travel-time paper's own program (1)-(5): far too weak for large cases, but a cross-check."""

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Ints, ranges
from stoploc.base.errors import InputError
from stoploc.optimize.paths.path_cover import PathCover, greedy_paths
from stoploc.optimize.solver.milp import MOST_ENTRIES, minimize
from stoploc.optimize.solver.program import Program
from stoploc.optimize.time_limit import TimeLimit


def cheapest_by_pairs(cover: PathCover, time_limit: TimeLimit) -> tuple[list[Ints], float]:
    """As `cheapest_paths`. A pair of nodes counts if both are stops and none between them is."""
    base, sizes = cover.base, np.diff(cover.base)
    if (sizes.astype(float) ** 3).sum() / 6 > MOST_ENTRIES:
        raise InputError("This case is too large for the paper's program. Use the path program.")
    pairs = [path.arcs(base[:0], base[:0]) for path in cover.paths]
    cost = np.concatenate(
        [path.arc_costs(*of_link) for path, of_link in zip(cover.paths, pairs, strict=True)]
    )
    tail, head = np.hstack(
        [np.array(of_link) + at for of_link, at in zip(pairs, base, strict=False)]
    )
    nodes, arcs, points = int(base[-1]), np.arange(len(cost)), int(cover.point.max()) + 1
    after = np.searchsorted(base, head, "right")
    back = tail >= head  # round a ring: it skips what lies after its tail, and before its head
    arc, skipped = ranges(
        np.append(tail + 1, np.where(back, base[after - 1] + 1, head)),
        np.append(np.where(back, base[after] - 1, head), head),
    )
    stretch, node = ranges(base[cover.link] + cover.first, base[cover.link] + cover.last + 1)
    ends = np.append(base[:-1], base[1:] - 1)  # the paper leaves out that these must be stops
    entries = [
        (arcs, nodes + arcs, 1),
        (arcs, tail, -1),
        (arcs, head, -1),
        (arc % len(arcs), skipped, 1),
        (len(arcs) + cover.point[stretch], node, 1),
        (len(arcs) + points + np.arange(len(ends)), ends, 1),
    ]
    row_parts, column_parts, signs = zip(*entries, strict=True)
    rows, columns = np.concatenate(row_parts), np.concatenate(column_parts)
    values = np.repeat(signs, list(map(len, row_parts)))
    program = Program(
        cost=np.append(np.zeros(nodes), cost),
        matrix=csr_array((values, (rows, columns))),
        least=np.repeat([-1.0, 1.0], [len(arcs), points + len(ends)]),
        integer=np.arange(nodes + len(arcs)) < nodes,
    )
    outcome, stops = minimize(program, time_limit), greedy_paths(cover)
    if outcome.x is not None:
        found: list[Ints] = [
            1 + np.flatnonzero(outcome.x[at + 1 : at + size - 1] > 0.5)
            for at, size in zip(base, sizes, strict=False)
        ]
        stops = found if outcome.proved else min(stops, found, key=cover.cost)
    least = max(outcome.bound, cover.cost([on_link[:0] for on_link in stops]))
    return stops, 0.0 if outcome.proved else max(cover.cost(stops) - least, 1e-9)
