"""Saved travel time: access time that customers save, less the delay to those on board."""

from dataclasses import replace

import numpy as np

from stoploc.arrays import Ints
from stoploc.candidates import evenly_spaced, fine_places, market_of, to_fixed
from stoploc.distances import distance_of
from stoploc.errors import InputError
from stoploc.evaluation import evaluate
from stoploc.models.solution import Options, Solution
from stoploc.network import closure_of
from stoploc.optimize.budget import Budget
from stoploc.optimize.facility import best_sites
from stoploc.optimize.genetic import evolve
from stoploc.optimize.market import Market
from stoploc.phrases import count
from stoploc.problem import Problem
from stoploc.room import room_of
from stoploc.sliding import slide
from stoploc.stops import Stops, in_track_order, joined

PER_LINK = 4  # the paper's candidates on each link


def solve_saved_time(problem: Problem, options: Options, budget: Budget) -> Solution:
    if not len(problem.network.stop_xy) or closure_of(problem.network).closed:
        raise InputError(
            "Saved travel time is measured against existing stops, and there are none. "
            "Give the existing stops and do not ignore them, or choose another model."
        )
    if options.method == "exact":
        return _exact(problem, budget)
    stops, history = _genetic(problem, options, budget.part(0.5))
    # The exact method's candidates include the paper's, so its bound holds for both.
    exact = _exact(problem, budget)
    proved = exact.proved and _saved(problem, stops) >= exact.bound - 1e-9 * abs(exact.bound)
    return replace(exact, stops=stops, proved=proved, history=history)


def _exact(problem: Problem, budget: Budget) -> Solution:
    network, passengers, points = problem.network, problem.passengers, _helped(problem)
    fine = fine_places(problem, points, to_fixed(problem)[points])
    places = in_track_order(fine, _papers_places(problem))
    market = _market(problem, places)
    opened, bound = best_sites(market, budget.part(0.85))
    worth = passengers.hours_per_metre(problem.demand.weights)
    link_cost = passengers.hours_per_stop(network.loads)
    stops = slide(problem, places[opened], worth, link_cost, budget)
    saved, by_pins = _saved(problem, stops), _saved(problem, Stops())
    free = int((passengers.hours_per_stop(network.loads) == 0).sum()) if passengers.delay else 0
    warning = (
        f"On {count(free, 'link')} with no load a stop delays nobody, so it is built for the least "
        "gain. Give the lines a load, or set a default load."
    )
    return Solution(
        stops=stops,
        bound=max(by_pins + bound, saved),
        proved=bound <= max(saved - by_pins, market.value(opened)),
        candidates=len(places),
        notes=(warning,) if free else (),
    )


def _genetic(problem: Problem, options: Options, budget: Budget) -> tuple[Stops, tuple[float, ...]]:
    places = _papers_places(problem)
    worth = _market(problem, places).alone()
    # Of candidates too close to each other the better stays, so that every child keeps the rules.
    best = np.argsort(-worth, kind="stable")[: int((worth > 0).sum())]
    places = places[np.sort(best[room_of(problem).spacing.thinned(places[best])])]
    by_pins = _saved(problem, Stops())
    if not len(places):
        return places, (by_pins,)
    market = _market(problem, places)
    bits, history = evolve(
        market,
        budget,
        start=options.start,
        population=options.population,
        generations=options.generations,
        mutation=options.mutation,
        seed=options.seed,
    )
    # Fitness cannot weed out a stop that costs nothing and serves nobody.
    bits &= market.without_idle(bits) | (market.cost > 0)
    return places[bits], tuple(by_pins + value for value in history)


def _papers_places(problem: Problem) -> Stops:
    places = evenly_spaced(problem.network, PER_LINK)
    return places[room_of(problem).allows(places)]


def _saved(problem: Problem, stops: Stops) -> float:
    return evaluate(problem, joined(stops, room_of(problem).pinned)).saved_hours or 0.0


def _helped(problem: Problem) -> Ints:
    """The points that have track nearer than their present stop."""
    nearer = distance_of(problem).to_track[0] < to_fixed(problem)
    return np.flatnonzero((problem.demand.weights > 0) & nearer)


def _market(problem: Problem, places: Stops) -> Market:
    points, passengers = _helped(problem), problem.passengers
    reach = to_fixed(problem)[points]
    worth = passengers.hours_per_metre(problem.demand.weights)[points]
    cost = passengers.hours_per_stop(problem.network.loads[places.link])
    return market_of(problem, places, points, reach, worth, cost)
