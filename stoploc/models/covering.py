"""Covering (CovStopLoc): the fewest new stops that cover every reachable point."""

from stoploc.inputs.problem import Problem
from stoploc.models.common.solution import Options, Solution
from stoploc.models.common.spaced import fewest_apart, too_close
from stoploc.optimize.budget import Budget
from stoploc.optimize.covers.set_cover import fewest_columns
from stoploc.track.buildable import room_of
from stoploc.track.candidates import open_points
from stoploc.track.sliding import settle


def solve_covering(problem: Problem, options: Options, budget: Budget) -> Solution:
    points, stretches = open_points(problem)
    places, pins = stretches.overlaps(), len(room_of(problem).pinned)
    first = budget.part(0.5 if problem.rules.min_spacing else 1)
    chosen, bound = fewest_columns(stretches.matrix(places, len(points)), first.part(0.95))
    stops = settle(problem, places[chosen], points, stretches, first)
    if not too_close(problem, stops):
        return Solution(stops=stops, bound=pins + bound, proved=len(stops) == bound)

    weights = problem.demand.weights[points]
    plan = fewest_apart(problem, stretches, weights, bound, budget.part(0.95))
    stops = settle(problem, plan.places[plan.chosen], points, stretches, budget)
    whole_track = plan.exact or plan.least <= bound
    bound = max(bound, plan.least)
    return Solution(
        stops=stops,
        bound=pins + bound,
        proved=len(stops) == bound,
        candidates=None if whole_track else len(plan.places),
        certain=plan.certain,
    )
