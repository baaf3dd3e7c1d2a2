"""Saved travel time: access time that customers save, less the delay to those on board."""

from dataclasses import replace

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask, track_key
from stoploc.base.errors import InputError
from stoploc.base.phrases import count
from stoploc.evaluation.evaluator import evaluate
from stoploc.inputs.network import closure_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops, in_track_order, joined
from stoploc.models.common.solution import Options, Solution
from stoploc.optimize.budget import Budget
from stoploc.optimize.facilities.exact import best_sites
from stoploc.optimize.facilities.genetic import evolve
from stoploc.optimize.facilities.market import Market
from stoploc.optimize.facilities.search import improve
from stoploc.track.buildable import room_of
from stoploc.track.candidates import evenly_spaced, market_of, median_places, to_fixed
from stoploc.track.distances import distance_of
from stoploc.track.sliding import slide

PER_LINK = 4  # the paper's candidates on each link


def solve_saved_time(problem: Problem, options: Options, budget: Budget) -> Solution:
    if not len(problem.network.stop_xy) or closure_of(problem.network).closed:
        raise InputError(
            "Saved travel time is measured against existing stops, and there are none. "
            "Give the existing stops and do not ignore them, or choose another model."
        )
    if options.method == "exact":
        return _exact(problem, budget)
    stops, history = run_genetic(problem, options, budget.part(0.4))
    if options.local_search:
        stops = _searched(problem, stops, budget.part(0.5))
        history += (_saved(problem, stops),)
    # The exact method's candidates include the paper's, so its bound holds for both.
    exact = _exact(problem, budget)
    proved = exact.proved and _saved(problem, stops) >= exact.bound - 1e-9 * abs(exact.bound)
    return replace(exact, stops=stops, proved=proved, history=history)


def free_stop_notes(problem: Problem) -> tuple[str, ...]:
    free = int((problem.passengers.on_board(problem.network.loads) == 0).sum())
    warning = (
        f"On {count(free, 'link')} with no load a stop delays nobody, so it is built for the least "
        "gain. Give the lines a load, or set a default load."
    )
    return (warning,) if free else ()


def saved_time_candidates(problem: Problem, method: str) -> tuple[Stops, Mask]:
    """The places tried, and which are left when those that lose on their own are pruned."""
    places = _papers_places(problem) if method == "genetic" else _fine_places(problem, Budget())[0]
    return places, _market(problem, places).alone() > 0


def _fine_places(problem: Problem, budget: Budget) -> tuple[Stops, bool]:
    points = _helped(problem)
    places, exact = median_places(problem, points, to_fixed(problem)[points], budget)
    return in_track_order(places, _papers_places(problem)), exact


def _worth(problem: Problem) -> Floats:
    today = distance_of(problem).to_existing
    return problem.passengers.hours_per_metre(problem.demand.weights, today) * np.isfinite(today)


def _slid(problem: Problem, stops: Stops, budget: Budget) -> Stops:
    link_cost = problem.passengers.hours_per_stop(problem.network.loads)
    return slide(problem, stops, _worth(problem), link_cost, budget)


def _searched(problem: Problem, stops: Stops, budget: Budget) -> Stops:
    """Add, drop and swap stops among the exact method's places, and then slide them."""
    places = in_track_order(_fine_places(problem, budget)[0], stops)
    market = _market(problem, places)
    market = market.only(market.alone()[market.site] > 0)
    opened = np.isin(track_key(places.link, places.offset), track_key(stops.link, stops.offset))
    opened = market.without_idle(improve(market, opened, budget.part(0.8)))
    return _slid(problem, places[opened], budget)


def _exact(problem: Problem, budget: Budget) -> Solution:
    places, exact = _fine_places(problem, budget)
    market = _market(problem, places)
    opened, bound = best_sites(market, budget.part(0.85))
    stops = _slid(problem, places[opened], budget)
    saved, by_pins = _saved(problem, stops), _saved(problem, Stops())
    return Solution(
        stops=stops,
        bound=max(by_pins + bound, saved),
        proved=bound <= max(saved - by_pins, market.value(opened)),
        candidates=None if exact else len(places),
        notes=free_stop_notes(problem) if problem.passengers.delay else (),
    )


def run_genetic(
    problem: Problem, options: Options, budget: Budget
) -> tuple[Stops, tuple[float, ...]]:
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
        density=options.density,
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
    return np.flatnonzero((_worth(problem) > 0) & nearer)


def _market(problem: Problem, places: Stops) -> Market:
    points, passengers = _helped(problem), problem.passengers
    reach = to_fixed(problem)[points]
    worth = _worth(problem)[points]
    cost = passengers.hours_per_stop(problem.network.loads[places.link])
    return market_of(problem, places, points, reach, worth, cost)
