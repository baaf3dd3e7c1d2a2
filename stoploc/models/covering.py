"""Covering (CovStopLoc): the fewest new stops that cover every reachable point."""

from stoploc.candidates import open_points
from stoploc.models.solution import Options, Solution
from stoploc.optimize.budget import Budget
from stoploc.optimize.set_cover import fewest_columns
from stoploc.problem import Problem
from stoploc.sliding import settle


def solve_covering(problem: Problem, options: Options, budget: Budget) -> Solution:
    points, stretches = open_points(problem)
    places = stretches.overlaps()
    chosen, bound = fewest_columns(stretches.matrix(places, len(points)), budget.part(0.95))
    stops = settle(problem, places[chosen], points, stretches, budget)
    return Solution(stops=stops, bound=bound, proved=len(stops) == bound)
