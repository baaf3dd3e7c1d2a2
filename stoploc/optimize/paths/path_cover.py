"""The travel-time model on a network, in a path formulation with covering rows.

Each link has one path through its candidates, as a unit flow with a variable for each arc. Together
the paths must stop in a stretch of every demand point, at the least cost.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array, vstack

from stoploc.base.arrays import Floats, Ints, Mask, matches, ranges, split_by
from stoploc.base.notes import note
from stoploc.base.wording import Wording
from stoploc.optimize.covers.greedy import greedy_cover
from stoploc.optimize.matrices import label_blocks
from stoploc.optimize.paths.link_paths import LinkPaths
from stoploc.optimize.solver.milp import MOST_ENTRIES, minimize, relax
from stoploc.optimize.solver.program import Program
from stoploc.optimize.time_limit import TimeLimit

MOST_ARCS = 500_000
MOST_FOR_GREEDY = 4_000_000  # pairs of a stretch and a node in it
_NO_CLIQUES = csr_array((0, 0))


@note()
def improving_first_plan(say: Wording) -> str:
    return "improving a first plan"


class ForcedStretches(NamedTuple):
    """The ranges of nodes, `first` to `last`, in each of which a `path` must stop."""

    path: LinkPaths
    first: Ints
    last: Ints


@dataclass(frozen=True)
class PathCover:
    """Stretch i lets `point[i]` be served from the nodes `first[i]` to `last[i]` of `link[i]`.

    A row of `cliques`, over the nodes of all paths in turn, holds nodes of which at most one can be
    a stop. Then `start` must be a solution, as it must if paths keep stops apart.
    """

    paths: list[LinkPaths]
    point: Ints
    link: Ints
    first: Ints
    last: Ints
    cliques: csr_array
    start: list[Ints] | None = None

    @cached_property
    def base(self) -> Ints:
        """The number of nodes before each path, and in all."""
        return np.cumsum([0] + [len(path.at) for path in self.paths])

    def admits(self, stops: list[Ints]) -> bool:
        """Tell whether no two stops share a clique. `stops` holds the nodes on each link."""
        if not self.cliques.shape[0]:
            return True
        marks = np.zeros(self.base[-1])
        marks[np.concatenate([nodes + at for nodes, at in zip(stops, self.base, strict=False)])] = 1
        return bool((self.cliques @ marks <= 1).all())

    def cost(self, stops: list[Ints]) -> float:
        """Return the cost of all paths through these stops."""
        return sum(path.cost(nodes) for path, nodes in zip(self.paths, stops, strict=True))

    def forced(self) -> Mask:
        """Mark the stretches that are their point's only one."""
        return np.bincount(self.point)[self.point] == 1

    def by_link(self) -> list[Ints]:
        """Return the stretches on each link."""
        return split_by(self.link, len(self.paths))

    @cached_property
    def needs(self) -> list[ForcedStretches]:
        """Each path with its forced stretches."""
        forced = self.forced()
        return [
            ForcedStretches(
                path,
                self.first[stretches[forced[stretches]]],
                self.last[stretches[forced[stretches]]],
            )
            for path, stretches in zip(self.paths, self.by_link(), strict=True)
        ]


def cheapest_paths(cover: PathCover, time_limit: TimeLimit) -> tuple[list[Ints], float]:
    """Return the nodes to stop at on each link, and how much cheaper a solution might still be."""
    incidence = coo_array((np.ones(len(cover.point)), (cover.point, cover.link))).tocsr()
    ties = cover.cliques.tocoo()
    tied = (np.ones(ties.nnz), (ties.row, np.searchsorted(cover.base, ties.col, "right") - 1))
    tied_links = csr_array(tied, shape=(ties.shape[0], len(cover.paths)))
    count, row_block, link_block = label_blocks(vstack([incidence, tied_links], format="csr"))
    cliques_in = split_by(row_block[incidence.shape[0] :], count)
    blocks = sorted(split_by(link_block[cover.link], count), key=len)
    stops = [np.zeros(0, dtype=int)] * len(cover.paths)
    gap = 0.0
    for stretches, part in time_limit.across(blocks):
        links, link = np.unique(cover.link[stretches], return_inverse=True)
        point = np.unique(cover.point[stretches], return_inverse=True)[1]
        paths = [cover.paths[index] for index in links]
        cliques = _NO_CLIQUES
        if len(clique_rows := cliques_in[link_block[links[0]]]):
            cliques = cover.cliques[clique_rows][
                :, ranges(cover.base[links], cover.base[links + 1])[1]
            ]
        start = cover.start and [cover.start[index] for index in links]
        first, last = cover.first[stretches], cover.last[stretches]
        block = PathCover(paths, point, link, first, last, cliques, start)
        found, open_gap = _solve_block(block, part)
        gap += open_gap
        for index, nodes in zip(links, found, strict=True):
            stops[index] = nodes
    return stops, gap


def _solve_block(block: PathCover, time_limit: TimeLimit) -> tuple[list[Ints], float]:
    # Serving only the points that have no choice is a relaxation, and often serves the rest too.
    relaxed = [path.shortest(first, last) for path, first, last in block.needs]
    if np.bincount(block.point, _hits(block, relaxed)).all() and block.admits(relaxed):
        return relaxed, 0.0
    arcs, least = _arcs(block, time_limit), block.cost(relaxed)
    if arcs:
        outcome = relax(arcs.program, time_limit.part(0.7))
        if outcome.proved and outcome.x is not None:  # as it nearly always is
            return arcs.stops(outcome.x), 0.0
        least = max(least, outcome.bound)
    stops = _improve(block, block.start or greedy_paths(block), time_limit.part(0.5))
    if arcs:
        outcome = minimize(arcs.program, time_limit, arcs.marks(stops))
        if outcome.x is not None:
            stops = min(stops, arcs.stops(outcome.x), key=block.cost)
        least = block.cost(stops) if outcome.proved else max(least, outcome.bound)
    return stops, max(0.0, block.cost(stops) - least)


def _hit(stops: Ints, first: Ints, last: Ints) -> Mask:
    """Tell whether each range of nodes on one link holds one of its stops, which are sorted."""
    return np.searchsorted(stops, first) < np.searchsorted(stops, last, "right")


def _hits(block: PathCover, stops: list[Ints]) -> Mask:
    """Tell whether each stretch holds a stop."""
    hits = np.zeros(len(block.point), dtype=bool)
    for nodes, stretches in zip(stops, block.by_link(), strict=True):
        hits[stretches] = _hit(nodes, block.first[stretches], block.last[stretches])
    return hits


def greedy_paths(block: PathCover) -> list[Ints]:
    """Return a greedy cover, with each candidate priced as if it were its link's only stop."""
    base = block.base
    first, last = base[block.link] + block.first, base[block.link] + block.last
    tried = np.arange(base[-1])
    if (last - first + 1).sum() > MOST_FOR_GREEDY:  # then one node of each maximal overlap
        ends = np.flatnonzero(np.bincount(last))
        tried = ends[np.diff(np.bincount(first, minlength=base[-1]).cumsum()[ends], prepend=0) > 0]
    stretch, node = ranges(np.searchsorted(tried, first), np.searchsorted(tried, last, "right"))
    shape = (block.point.max() + 1, len(tried))
    matrix = csr_array((np.ones(len(node), np.int8), (block.point[stretch], node)), shape=shape)
    price = [
        path.hop_time(path.at)
        + path.hop_time(path.at[-1] - path.at)
        - path.hop_time(path.at[-1:])
        + path.stop_cost
        for path in block.paths
    ]
    chosen = tried[np.sort(greedy_cover(matrix, np.concatenate(price)[tried]))]
    parts = np.split(chosen, np.searchsorted(chosen, base[1:-1]))
    return [nodes - start for nodes, start in zip(parts, base, strict=False)]


def _improve(block: PathCover, stops: list[Ints], time_limit: TimeLimit) -> list[Ints]:
    """Plan one link at a time anew, for the points that no other link serves."""
    hits = _hits(block, stops)
    served = np.bincount(block.point, hits)
    changed = True
    while changed and not time_limit.expired:
        changed = False
        time_limit.report(improving_first_plan())
        for link, (path, stretches) in enumerate(zip(block.paths, block.by_link(), strict=True)):
            if not len(stops[link]):
                continue
            used = stretches[hits[stretches]]
            np.subtract.at(served, block.point[used], 1)
            needed = used[served[block.point[used]] == 0]
            nodes = path.shortest(block.first[needed], block.last[needed])
            better = path.cost(nodes) < path.cost(stops[link]) - 1e-9
            if better and block.admits([*stops[:link], nodes, *stops[link + 1 :]]):
                stops[link], changed = nodes, True
                hits[stretches] = _hit(nodes, block.first[stretches], block.last[stretches])
            np.add.at(served, block.point[stretches[hits[stretches]]], 1)
    return stops


@dataclass(frozen=True)
class _Arcs:
    """The path formulation: a variable for each arc from `tail` to `head` on `link`."""

    paths: list[LinkPaths]
    base: Ints
    tail: Ints
    head: Ints
    link: Ints
    program: Program

    def marks(self, stops: list[Ints]) -> Floats:
        """Return the values of the variables for the paths through these stops."""
        following = np.full(self.base[-1], -1)
        for path, at, nodes in zip(self.paths, self.base, stops, strict=False):
            tail, head = path.arcs_of(nodes)
            following[at + tail] = at + head
        return (following[self.tail] == self.head).astype(float)  # type: ignore[no-any-return]

    def stops(self, x: Floats) -> list[Ints]:
        """Return the stops on each link in a solution of the program."""
        used = (x > 0.5) & (self.head < self.base[self.link + 1] - 1)
        nodes = (self.head - self.base[self.link])[used]
        return [nodes[on_link] for on_link in split_by(self.link[used], len(self.base) - 1)]


def _arcs(block: PathCover, time_limit: TimeLimit) -> _Arcs | None:
    """Return the path formulation of a block, or None if it is too large or time is up."""
    count = sum(path.count_arcs(first, last) for path, first, last in block.needs)
    if count > MOST_ARCS or time_limit.expired:
        return None
    arcs = [path.arcs(first, last) for path, first, last in block.needs]
    cost = np.concatenate(
        [path.arc_costs(*arc) for path, arc in zip(block.paths, arcs, strict=True)]
    )
    link = np.repeat(np.arange(len(arcs)), [len(tails) for tails, _ in arcs])
    tail, head = np.concatenate(arcs, axis=1) + block.base[link]
    order = np.argsort(head, kind="stable")
    tail, head, link, cost = tail[order], head[order], link[order], cost[order]
    program = _program(block, tail, head, cost)
    return _Arcs(block.paths, block.base, tail, head, link, program) if program else None


def _program(block: PathCover, tail: Ints, head: Ints, cost: Floats) -> Program | None:
    """Build flow rows for the nodes, and for each point a row on the arcs entering its stretches.

    A row on the stops inside a stretch would let the relaxation count one path twice.
    `head` must be sorted.
    """
    base, free = block.base, np.flatnonzero(~block.forced())  # no arc jumps over a forced stretch
    first, last = (base[block.link[free]] + nodes[free] for nodes in (block.first, block.last))
    entering = np.searchsorted(head, last, "right") - np.searchsorted(head, first)
    if entering.sum() > 5 * MOST_ENTRIES:
        return None
    stretch, node = ranges(first, last + 1)
    pair, arc = matches(node, head)
    enters = (tail[arc] < first[stretch[pair]]) | (tail[arc] >= node[pair])
    points, row = np.unique(block.point[free[stretch[pair[enters]]]], return_inverse=True)
    nodes, every = int(base[-1]), np.arange(len(cost))
    back = np.flatnonzero(tail >= head)  # round a ring: it leaves the start, and reaches the end
    after = np.searchsorted(base, head[back], "right")
    rows = np.concatenate([tail, head, base[after - 1], base[after] - 1, nodes + row])
    columns = np.concatenate([every, every, back, back, arc[enters]])
    values = np.repeat([1, -1, 1, -1, 1], [len(cost), len(cost), len(back), len(back), len(row)])
    least = np.append(np.zeros(nodes), np.ones(len(points)))
    least[base[:-1]], least[base[1:] - 1] = 1, -1
    matrix = csr_array((values, (rows, columns)), shape=(len(least), len(cost)))
    if count := block.cliques.shape[0]:
        if np.bincount(head, minlength=nodes)[block.cliques.indices].sum() > MOST_ENTRIES:
            return None
        into = csr_array((np.ones(len(cost)), (head, every)), shape=(nodes, len(cost)))
        matrix = vstack([matrix, -block.cliques @ into], format="csr")
    return Program(
        cost=cost,
        matrix=matrix,
        least=np.append(least, -np.ones(count)),
        integer=np.ones(len(cost), dtype=bool),
        equations=nodes,
        presolve=False,  # probing the arcs takes far longer than solving
    )
