"""Solves the k-median and uncapacitated facility location problems exactly.

Local search gives a plan, and Lagrangian relaxation a bound that rules most pairs out. What is left
is solved by branch and bound, or as the integer program with a variable for each pair.
"""

import numpy as np
from scipy.sparse import csr_array, vstack

from stoploc.base.arrays import Floats, Ints, Mask, renumbered, split_by
from stoploc.optimize.facilities.bound import LagrangianBound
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
FEW_SITES = 50  # with more, a problem's parts hardly touch, and their branches multiply
MANY_CHOICES = 10  # pairs for each point: with fewer, the integer program is small enough
MOST_DENSE = 1_000_000  # sites times points, for branching on sites
MOST_BRANCHED = 4_000_000  # pairs


def best_sites(
    problem: FacilityProblem, time_limit: TimeLimit, start: Mask | None = None
) -> tuple[Mask, float]:
    """Return the sites to open, and an upper bound: their value, if they are proved best."""
    problem = problem.only(problem.alone()[problem.site] > 0)
    if not len(problem.gain) or problem.limit == 0:
        return np.zeros(problem.sites, dtype=bool), 0.0
    sites, small = _compact(problem, np.arange(len(problem.gain)))
    found, bound = _best_of_useful(small, time_limit, None if start is None else start[sites])
    return np.isin(np.arange(problem.sites), sites[found]), bound


def _best_of_useful(
    problem: FacilityProblem, time_limit: TimeLimit, start: Mask | None
) -> tuple[Mask, float]:
    """As `best_sites`, for a problem in which every site would pay if it were the only one."""
    starts = [open_greedily(problem)] + ([] if start is None else [start])
    opened = max(
        (improve(problem, first, time_limit.part(0.2)) for first in starts), key=problem.value
    )
    relaxation = LagrangianBound(problem, opened)
    opened, core = _narrow(problem, opened, relaxation, time_limit.part(0.7))

    values = relaxation.values(problem, opened)
    gap = 0.0
    pairs_of = split_by(relaxation.site_block[core.site], relaxation.blocks)
    blocks = sorted(
        np.unique(relaxation.site_block[core.site]), key=lambda block: len(pairs_of[block])
    )
    for block, part in time_limit.across(blocks):
        sites, small = _compact(core, pairs_of[block])
        prices = relaxation.best_prices[np.unique(core.point[pairs_of[block]])]
        known, most = values[block], relaxation.bounds[block]
        found, bound = _solve_block(small, opened[sites], known, most, prices, part)
        if found is not None:
            opened[relaxation.site_block == block] = False
            opened[sites[found]], values[block] = True, small.value(found)
        gap += bound - values[block] if bound > problem.to_beat(values[block]) else 0.0
    opened = problem.without_idle(opened)
    return opened, problem.value(opened) + gap


def _narrow(
    problem: FacilityProblem, opened: Mask, relaxation: LagrangianBound, time_limit: TimeLimit
) -> tuple[Mask, FacilityProblem]:
    """Tighten bound and plan in turns. Returns the plan, and the pairs that might beat it."""
    core, values, slow = problem, relaxation.values(problem, opened), 0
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
            rival_values = relaxation.values(problem, rival)
            opened = np.where((rival_values > values)[relaxation.site_block], rival, opened)
            values = np.maximum(values, rival_values)
        core = core.only(relaxation.promising(core, problem.to_beat(values)))
        gained = len(core.gain) < 0.9 * pairs or relaxation.gap(values) < 0.9 * gap
        slow = 0 if gained else slow + 1
    return opened, core


def _compact(problem: FacilityProblem, pairs: Ints) -> tuple[Ints, FacilityProblem]:
    """Return the sites that these pairs use, and a renumbered problem of just these pairs."""
    sites, site = renumbered(problem.site[pairs], problem.sites)
    points, point = renumbered(problem.point[pairs], problem.points)
    gain, cost = problem.gain[pairs], problem.cost[sites]
    cliques = None if problem.cliques is None else problem.cliques[:, sites]
    if cliques is not None:
        cliques = cliques[np.diff(cliques.indptr) > 1]
    return sites, FacilityProblem(point, site, gain, len(points), cost, problem.limit, cliques)


def _trees_for(problem: FacilityProblem) -> list[type[Tree]]:
    """Return the kinds of branching that are quicker here than the integer program, in order."""
    pairs, few = len(problem.gain), problem.limit is not None and problem.limit <= FEW_SITES
    if not few or not max(MANY_CHOICES * problem.points, EASY_PAIRS) < pairs <= MOST_BRANCHED:
        return []
    if problem.cliques is not None and problem.cliques.shape[0]:
        return [RegionTree]
    # More sites than points are a fine grid, on which closing a single site does little.
    if problem.sites <= min(problem.points, MOST_DENSE / problem.points):
        return [SiteTree, RegionTree]
    return [RegionTree] if pairs > RELAXED_PAIRS else []


def _solve_block(
    problem: FacilityProblem,
    start: Mask,
    known: float,
    bound: float,
    prices: Floats,
    time_limit: TimeLimit,
) -> tuple[Mask | None, float]:
    """Return sites worth more than `known`, or None, and a bound on all that are better still."""
    found = None
    for kind in _trees_for(problem):
        if bound > problem.to_beat(known) and len(problem.gain) <= time_limit.entries:
            tree = kind(problem, known, time_limit)
            bound = tree.search(bound, prices)
            if tree.best is not None:
                found, known = tree.best, problem.value(tree.best)
    if bound <= problem.to_beat(known):
        return found, known
    solved, most = _solve_program(problem, start if found is None else found, time_limit)
    better = solved is not None and problem.value(solved) > known
    return solved if better else found, min(bound, most)


def _solve_program(
    problem: FacilityProblem, start: Mask, time_limit: TimeLimit
) -> tuple[Mask | None, float]:
    """Solve the integer program, whose variables are the sites and then the pairs.

    Returns the sites found, if any, and an upper bound.
    """
    sites, pairs = problem.sites, len(problem.gain)
    if pairs > MOST_PAIRS or time_limit.expired:
        return None, np.inf
    every, last = np.arange(pairs), pairs + problem.points
    rows = np.concatenate([every, every, pairs + problem.point, np.full(sites, last)])
    columns = np.concatenate([problem.site, sites + every, sites + every, np.arange(sites)])
    values = np.repeat([1, -1], [pairs, 2 * pairs + sites])
    most = sites if problem.limit is None else problem.limit
    matrix = csr_array((values, (rows, columns)))
    if problem.cliques is not None:
        apart = problem.cliques
        wide = csr_array(
            (-apart.data, apart.indices, apart.indptr), (apart.shape[0], sites + pairs)
        )
        matrix = vstack([matrix, wide], format="csr")
    least = np.concatenate([np.zeros(pairs), -np.ones(problem.points), [-most]])
    program = Program(
        cost=np.append(problem.cost, -problem.gain),
        matrix=matrix,
        least=np.append(least, -np.ones(matrix.shape[0] - len(least))),
        integer=np.arange(sites + pairs) < sites,
    )
    used = np.isin(every, problem.used_pairs(start))
    outcome = relax(program, time_limit.part(0.5)) if pairs <= RELAXED_PAIRS else Outcome()
    if not outcome.proved:
        outcome = minimize(program, time_limit, np.append(start, used).astype(float))
    if outcome.x is None:
        return None, -outcome.bound
    found = outcome.x[:sites] > 0.5
    return found, problem.value(found) if outcome.proved else -outcome.bound
