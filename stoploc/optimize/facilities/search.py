"""Heuristics for facility location: greedy opening, then local search by add, drop and swap."""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from stoploc.base.arrays import Floats, Ints, Mask, least_by, sum_by
from stoploc.base.notes import note
from stoploc.base.wording import Wording
from stoploc.optimize.facilities.problem import FacilityProblem
from stoploc.optimize.matrices import row_entries
from stoploc.optimize.time_limit import TimeLimit

NONE = -1  # in place of a site


@note()
def moving_stops(say: Wording) -> str:
    return "trying other places for the stops"


class TwoBest(NamedTuple):
    """Each point's `best` and `second` best gain among the open sites, and its best `site`."""

    best: Floats
    second: Floats
    site: Ints


def open_greedily(problem: FacilityProblem) -> Mask:
    """Keep opening the site that adds most. A site's worth only falls, so it is updated lazily."""
    sites, worth = problem.by_site, problem.alone()
    queue = [(-float(worth[site]), site) for site in np.flatnonzero(worth > 0).tolist()]
    heapq.heapify(queue)
    opened, best = np.zeros(problem.sites, dtype=bool), np.zeros(problem.points)
    vacancies = problem.sites if problem.limit is None else problem.limit
    while queue and vacancies:
        site = heapq.heappop(queue)[1]
        pairs = slice(sites.indptr[site], sites.indptr[site + 1])
        points, gains = sites.indices[pairs], sites.data[pairs]
        adds = float(np.maximum(gains - best[points], 0).sum() - problem.cost[site])
        if adds <= 0 or opened[row_entries(problem.rivals, site)].any():
            continue
        if queue and adds < -queue[0][0]:
            heapq.heappush(queue, (-adds, site))
        else:
            opened[site], vacancies = True, vacancies - 1
            best[points] = np.maximum(best[points], gains)
    return opened


def improve(problem: FacilityProblem, opened: Mask, time_limit: TimeLimit) -> Mask:
    """Make moves until none helps. Each round makes all good moves that share no point."""
    opened = opened.copy()
    moved = bool(len(problem.gain))
    while moved and not time_limit.expired:
        time_limit.report(moving_stops())
        moved, touched = False, np.zeros(problem.points, dtype=bool)
        vacancies = problem.sites if problem.limit is None else problem.limit - int(opened.sum())
        for add, drop in _moves(problem, opened):
            sites = [site for site in (add, drop) if site != NONE]
            points = np.concatenate([row_entries(problem.by_site, site) for site in sites])
            grows = (add != NONE) - (drop != NONE)
            if grows > vacancies or touched[points].any() or (drop != NONE and not opened[drop]):
                continue
            rivals = row_entries(problem.rivals, add) if add != NONE else points[:0]
            if opened[rivals[rivals != drop]].any():
                continue
            opened[sites] = ~opened[sites]
            touched[points], moved, vacancies = True, True, vacancies - grows
    return opened


def _moves(problem: FacilityProblem, opened: Mask) -> Iterator[tuple[int, int]]:
    """Return the profitable moves as (site to add, site to drop), best first. One may be NONE."""
    best, second, owner = two_best(problem, opened)
    useful = np.flatnonzero(problem.gain > second[problem.point])
    point, site, gain = problem.point[useful], problem.site[useful], problem.gain[useful]
    adds = sum_by(site, np.maximum(gain - best[point], 0), problem.sites) - problem.cost
    adds[opened] = -np.inf
    served = owner != NONE
    drops = problem.cost - sum_by(owner[served], (best - second)[served], problem.sites)
    # In a swap, the added site wins back part of what the dropped site's points lose.
    shared = served[point]
    back = (np.minimum(gain, best[point]) - second[point])[shared]
    swaps = _summed(owner[point[shared]], site[shared], back, np.flatnonzero(opened), problem.sites)
    swap_profit = swaps.data + drops[swaps.row] + adds[swaps.col]
    in_the_way = problem.rivals @ opened.astype(float)
    only_rival = np.where(
        in_the_way == 1, problem.rivals @ (opened * np.arange(problem.sites)), NONE
    )
    possible = (in_the_way[swaps.col] == 0) | (only_rival[swaps.col] == swaps.row)
    adds[in_the_way > 0] = -np.inf
    good = np.flatnonzero((swap_profit > 0) & possible)
    good = good[least_by(swaps.row[good], -swap_profit[good])]

    held = np.flatnonzero(opened)
    full = problem.limit is not None and len(held) >= problem.limit
    new = np.flatnonzero(adds > (np.inf if full else 0))
    far = np.full(len(held), adds.argmax())  # swaps that share no point
    add = np.concatenate([swaps.col[good], far, new, np.full(len(held), NONE)])
    drop = np.concatenate([swaps.row[good], held, np.full(len(new), NONE), held])
    profit = np.concatenate([swap_profit[good], adds[far] + drops[held], adds[new], drops[held]])
    order = np.argsort(-profit, kind="stable")[: int((profit > 1e-10 * problem.gain.max()).sum())]
    return zip(add[order].tolist(), drop[order].tolist(), strict=True)


def _summed(rows: Ints, columns: Ints, values: Floats, held: Ints, sites: int) -> coo_array:
    """Add these entries up in a matrix of sites by sites. All `rows` are among `held`."""
    if len(held) * sites > 2 * len(values):
        return coo_array((values, (rows, columns)), (sites, sites)).tocsr().tocoo()
    position = np.zeros(sites, dtype=int)
    position[held] = np.arange(len(held))
    sums = sum_by(position[rows] * sites + columns, values, len(held) * sites)
    filled = np.flatnonzero(sums)
    return coo_array((sums[filled], (held[filled // sites], filled % sites)), (sites, sites))


def two_best(problem: FacilityProblem, opened: Mask) -> TwoBest:
    """Find each point's two best open sites. Where one is missing, its gain is 0."""
    pairs = np.flatnonzero(opened[problem.site])
    top = least_by(problem.point[pairs], -problem.gain[pairs])
    best, second = np.zeros(problem.points), np.zeros(problem.points)
    owner = np.full(problem.points, NONE)
    first, rest = pairs[top], np.delete(pairs, top)
    best[problem.point[first]], owner[problem.point[first]] = (
        problem.gain[first],
        problem.site[first],
    )
    np.maximum.at(second, problem.point[rest], problem.gain[rest])
    return TwoBest(best, second, owner)
