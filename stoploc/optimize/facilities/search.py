"""Good sets of open sites, without proof: greedy, then adding, dropping and swapping."""

import heapq
from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array

from stoploc.base.arrays import Floats, Ints, Mask, least_by, sum_by
from stoploc.optimize.facilities.problem import FacilityProblem
from stoploc.optimize.matrices import row_entries
from stoploc.optimize.time_limit import TimeLimit

NONE = -1


def open_greedily(market: FacilityProblem) -> Mask:
    """Open the site that adds most, again and again. A site's worth only falls, so look lazily."""
    sites, worth = market.by_site, market.alone()
    queue = [(-float(worth[site]), site) for site in np.flatnonzero(worth > 0).tolist()]
    heapq.heapify(queue)
    opened, best = np.zeros(market.sites, dtype=bool), np.zeros(market.points)
    room = market.sites if market.limit is None else market.limit
    while queue and room:
        site = heapq.heappop(queue)[1]
        pairs = slice(sites.indptr[site], sites.indptr[site + 1])
        points, gains = sites.indices[pairs], sites.data[pairs]
        adds = float(np.maximum(gains - best[points], 0).sum() - market.cost[site])
        if adds <= 0 or opened[row_entries(market.rivals, site)].any():
            continue
        if queue and adds < -queue[0][0]:
            heapq.heappush(queue, (-adds, site))
        else:
            opened[site], room = True, room - 1
            best[points] = np.maximum(best[points], gains)
    return opened


def improve(market: FacilityProblem, opened: Mask, time_limit: TimeLimit) -> Mask:
    """Make moves until none helps. Each round makes all good moves that share no point."""
    opened = opened.copy()
    moved = bool(len(market.gain))
    while moved and not time_limit.expired:
        time_limit.report("trying other places for the stops")
        moved, touched = False, np.zeros(market.points, dtype=bool)
        room = market.sites if market.limit is None else market.limit - int(opened.sum())
        for add, drop in _moves(market, opened):
            sites = [site for site in (add, drop) if site != NONE]
            points = np.concatenate([row_entries(market.by_site, site) for site in sites])
            grows = (add != NONE) - (drop != NONE)
            if grows > room or touched[points].any() or (drop != NONE and not opened[drop]):
                continue
            rivals = row_entries(market.rivals, add) if add != NONE else points[:0]
            if opened[rivals[rivals != drop]].any():
                continue
            opened[sites] = ~opened[sites]
            touched[points], moved, room = True, True, room - grows
    return opened


def _moves(market: FacilityProblem, opened: Mask) -> Iterator[tuple[int, int]]:
    """Profitable moves (site to add, site to drop), best first."""
    best, second, owner = two_best(market, opened)
    useful = np.flatnonzero(market.gain > second[market.point])
    point, site, gain = market.point[useful], market.site[useful], market.gain[useful]
    adds = sum_by(site, np.maximum(gain - best[point], 0), market.sites) - market.cost
    adds[opened] = -np.inf
    served = owner != NONE
    drops = market.cost - sum_by(owner[served], (best - second)[served], market.sites)
    # In a swap, the added site wins back part of what the dropped site's points lose.
    shared = served[point]
    back = (np.minimum(gain, best[point]) - second[point])[shared]
    swaps = _summed(owner[point[shared]], site[shared], back, np.flatnonzero(opened), market.sites)
    swap_profit = swaps.data + drops[swaps.row] + adds[swaps.col]
    in_the_way = market.rivals @ opened.astype(float)
    only_rival = np.where(in_the_way == 1, market.rivals @ (opened * np.arange(market.sites)), NONE)
    possible = (in_the_way[swaps.col] == 0) | (only_rival[swaps.col] == swaps.row)
    adds[in_the_way > 0] = -np.inf
    good = np.flatnonzero((swap_profit > 0) & possible)
    good = good[least_by(swaps.row[good], -swap_profit[good])]

    held = np.flatnonzero(opened)
    full = market.limit is not None and len(held) >= market.limit
    new = np.flatnonzero(adds > (np.inf if full else 0))
    far = np.full(len(held), adds.argmax())  # swaps that share no point
    add = np.concatenate([swaps.col[good], far, new, np.full(len(held), NONE)])
    drop = np.concatenate([swaps.row[good], held, np.full(len(new), NONE), held])
    profit = np.concatenate([swap_profit[good], adds[far] + drops[held], adds[new], drops[held]])
    order = np.argsort(-profit, kind="stable")[: int((profit > 1e-10 * market.gain.max()).sum())]
    return zip(add[order].tolist(), drop[order].tolist(), strict=True)


def _summed(rows: Ints, columns: Ints, values: Floats, held: Ints, sites: int) -> coo_array:
    """The matrix of sites by sites with these entries added up. All `rows` are among `held`."""
    if len(held) * sites > 2 * len(values):
        return coo_array((values, (rows, columns)), (sites, sites)).tocsr().tocoo()
    position = np.zeros(sites, dtype=int)
    position[held] = np.arange(len(held))
    sums = sum_by(position[rows] * sites + columns, values, len(held) * sites)
    filled = np.flatnonzero(sums)
    return coo_array((sums[filled], (held[filled // sites], filled % sites)), (sites, sites))


def two_best(market: FacilityProblem, opened: Mask) -> tuple[Floats, Floats, Ints]:
    """Each point's best and second-best gain among open sites, and its best site."""
    pairs = np.flatnonzero(opened[market.site])
    top = least_by(market.point[pairs], -market.gain[pairs])
    best, second = np.zeros(market.points), np.zeros(market.points)
    owner = np.full(market.points, NONE)
    first, rest = pairs[top], np.delete(pairs, top)
    best[market.point[first]], owner[market.point[first]] = market.gain[first], market.site[first]
    np.maximum.at(second, market.point[rest], market.gain[rest])
    return best, second, owner
