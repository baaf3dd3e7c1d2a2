"""Exact facility location: search, bound, rule out, and branch or call the MILP solver."""

import numpy as np
from scipy.sparse import csr_array, vstack

from stoploc.base.arrays import Floats, Ints, Mask, renumbered, split_by
from stoploc.optimize.facilities.bound import Relaxation
from stoploc.optimize.facilities.problem import FacilityProblem
from stoploc.optimize.facilities.region_tree import RegionTree
from stoploc.optimize.facilities.search import improve, open_greedily
from stoploc.optimize.facilities.site_tree import SiteTree
from stoploc.optimize.facilities.tree import Tree
from stoploc.optimize.solver.milp import minimize, relax
from stoploc.optimize.solver.program import Outcome, Program
from stoploc.optimize.time_limit import TimeLimit

STEPS = 60  # subgradient steps between two rounds of ruling out
MOST_ROUNDS = 40
EASY_PAIRS = 300  # the solver finishes these faster than another round would
RELAXED_PAIRS = 20_000  # up to here the relaxation, which is often whole, is tried first
MOST_PAIRS = 300_000  # in one integer program
FEW_SITES = 50  # with more, the parts of a market hardly touch, and their branches multiply
MANY_CHOICES = 10  # pairs for each point: with fewer, the integer program is small enough
MOST_DENSE = 1_000_000  # sites times points, for branching on sites
MOST_BRANCHED = 4_000_000  # pairs


def best_sites(
    market: FacilityProblem, time_limit: TimeLimit, start: Mask | None = None
) -> tuple[Mask, float]:
    """The sites to open, and a value that no solution exceeds: theirs, if they are proved."""
    market = market.only(market.alone()[market.site] > 0)
    if not len(market.gain) or market.limit == 0:
        return np.zeros(market.sites, dtype=bool), 0.0
    sites, small = _compact(market, np.arange(len(market.gain)))
    found, bound = _best_of_useful(small, time_limit, None if start is None else start[sites])
    return np.isin(np.arange(market.sites), sites[found]), bound


def _best_of_useful(
    market: FacilityProblem, time_limit: TimeLimit, start: Mask | None
) -> tuple[Mask, float]:
    starts = [open_greedily(market)] + ([] if start is None else [start])
    opened = max((improve(market, s, time_limit.part(0.2)) for s in starts), key=market.value)
    relaxation = Relaxation(market, opened)
    opened, core = _narrow(market, opened, relaxation, time_limit.part(0.7))

    values = relaxation.values(market, opened)
    gap = 0.0
    pairs_of = split_by(relaxation.site_block[core.site], relaxation.blocks)
    blocks = sorted(np.unique(relaxation.site_block[core.site]), key=lambda b: len(pairs_of[b]))
    for block, part in time_limit.across(blocks):
        sites, small = _compact(core, pairs_of[block])
        prices = relaxation.best_prices[np.unique(core.point[pairs_of[block]])]
        known, most = values[block], relaxation.bounds[block]
        found, bound = _solve_block(small, opened[sites], known, most, prices, part)
        if found is not None:
            opened[relaxation.site_block == block] = False
            opened[sites[found]], values[block] = True, small.value(found)
        gap += bound - values[block] if bound > market.to_beat(values[block]) else 0.0
    opened = market.without_idle(opened)
    return opened, market.value(opened) + gap


def _narrow(
    market: FacilityProblem, opened: Mask, relaxation: Relaxation, time_limit: TimeLimit
) -> tuple[Mask, FacilityProblem]:
    """Tighten bound and plan in turns. Returns the plan, and the pairs that might beat it."""
    core, values, slow = market, relaxation.values(market, opened), 0
    for _ in range(MOST_ROUNDS):
        if len(core.gain) <= EASY_PAIRS or time_limit.expired or slow >= 3:
            break
        pairs, gap = len(core.gain), relaxation.gap(values)
        relaxation.descend(core, values, STEPS, time_limit)
        if relaxation.gap(values) > 0.6 * gap:  # the bound has nearly settled
            # The sites that the relaxation keeps opening are a good place to search.
            favoured = core.only((relaxation.usage > 0.1)[core.site])
            rival = improve(
                core, improve(favoured, open_greedily(favoured), time_limit), time_limit
            )
            rival_values = relaxation.values(market, rival)
            opened = np.where((rival_values > values)[relaxation.site_block], rival, opened)
            values = np.maximum(values, rival_values)
        core = core.only(relaxation.promising(core, market.to_beat(values)))
        gained = len(core.gain) < 0.9 * pairs or relaxation.gap(values) < 0.9 * gap
        slow = 0 if gained else slow + 1
    return opened, core


def _compact(market: FacilityProblem, pairs: Ints) -> tuple[Ints, FacilityProblem]:
    """A market of just these pairs, and the sites that it stands for."""
    sites, site = renumbered(market.site[pairs], market.sites)
    points, point = renumbered(market.point[pairs], market.points)
    gain, cost = market.gain[pairs], market.cost[sites]
    cliques = None if market.cliques is None else market.cliques[:, sites]
    if cliques is not None:
        cliques = cliques[np.diff(cliques.indptr) > 1]
    return sites, FacilityProblem(point, site, gain, len(points), cost, market.limit, cliques)


def _trees_for(market: FacilityProblem) -> list[type[Tree]]:
    """The kinds of branching that are quicker here than the integer program, in order."""
    pairs, few = len(market.gain), market.limit is not None and market.limit <= FEW_SITES
    if not few or not max(MANY_CHOICES * market.points, EASY_PAIRS) < pairs <= MOST_BRANCHED:
        return []
    if market.cliques is not None and market.cliques.shape[0]:
        return [RegionTree]
    # More sites than points are a fine grid, on which closing a single site does little.
    if market.sites <= min(market.points, MOST_DENSE / market.points):
        return [SiteTree, RegionTree]
    return [RegionTree] if pairs > RELAXED_PAIRS else []


def _solve_block(
    market: FacilityProblem,
    start: Mask,
    known: float,
    bound: float,
    prices: Floats,
    time_limit: TimeLimit,
) -> tuple[Mask | None, float]:
    """Sites worth more than `known`, if any are found, and a bound on all that are better still."""
    found = None
    for kind in _trees_for(market):
        if bound > market.to_beat(known) and len(market.gain) <= time_limit.entries:
            tree = kind(market, known, time_limit)
            bound = tree.search(bound, prices)
            if tree.best is not None:
                found, known = tree.best, market.value(tree.best)
    if bound <= market.to_beat(known):
        return found, known
    solved, most = _solve_program(market, start if found is None else found, time_limit)
    better = solved is not None and market.value(solved) > known
    return solved if better else found, min(bound, most)


def _solve_program(
    market: FacilityProblem, start: Mask, time_limit: TimeLimit
) -> tuple[Mask | None, float]:
    """Variables: the sites, then the pairs. Returns the sites found, and an upper bound."""
    sites, pairs = market.sites, len(market.gain)
    if pairs > MOST_PAIRS or time_limit.expired:
        return None, np.inf
    every, last = np.arange(pairs), pairs + market.points
    rows = np.concatenate([every, every, pairs + market.point, np.full(sites, last)])
    columns = np.concatenate([market.site, sites + every, sites + every, np.arange(sites)])
    values = np.repeat([1, -1], [pairs, 2 * pairs + sites])
    most = sites if market.limit is None else market.limit
    matrix = csr_array((values, (rows, columns)))
    if market.cliques is not None:
        apart = market.cliques
        wide = csr_array(
            (-apart.data, apart.indices, apart.indptr), (apart.shape[0], sites + pairs)
        )
        matrix = vstack([matrix, wide], format="csr")
    least = np.concatenate([np.zeros(pairs), -np.ones(market.points), [-most]])
    program = Program(
        cost=np.append(market.cost, -market.gain),
        matrix=matrix,
        least=np.append(least, -np.ones(matrix.shape[0] - len(least))),
        integer=np.arange(sites + pairs) < sites,
    )
    used = np.isin(every, market.used_pairs(start))
    outcome = relax(program, time_limit.part(0.5)) if pairs <= RELAXED_PAIRS else Outcome()
    if not outcome.proved:
        outcome = minimize(program, time_limit, np.append(start, used).astype(float))
    if outcome.x is None:
        return None, -outcome.bound
    found = outcome.x[:sites] > 0.5
    return found, market.value(found) if outcome.proved else -outcome.bound
