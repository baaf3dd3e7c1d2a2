"""Saved travel time: the access time that customers save, less the delay to those on board.

The model is that of "Locating new stops in a railway network". The exact method formulates it as
uncapacitated facility location on a fine set of candidates, and then slides the stops. The genetic
algorithm is the one of the paper's sections 4 and 5, on the paper's candidates.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask, track_key
from stoploc.base.errors import InputError
from stoploc.base.notes import paragraph, phrase, worded
from stoploc.base.phrases import count
from stoploc.base.setting import Choice, Number, Switch, steps
from stoploc.base.wording import Wording
from stoploc.evaluation.caveats import free_stop_notes, rider_notes
from stoploc.evaluation.doubts import distant_gain
from stoploc.evaluation.evaluator import Evaluation, evaluate
from stoploc.evaluation.words import loads_words
from stoploc.inputs.network import closure_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops, in_track_order, joined
from stoploc.models.common.model import NEW_STOPS, Model
from stoploc.models.common.sentences import new_stops, objective_in_passenger_hours
from stoploc.models.common.solution import Solution
from stoploc.optimize.facilities.exact import best_sites
from stoploc.optimize.facilities.genetic import evolve
from stoploc.optimize.facilities.problem import FacilityProblem
from stoploc.optimize.facilities.search import improve, open_greedily
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.buildable import allowed_track_of
from stoploc.track.candidates import evenly_spaced, facility_problem_of, median_places, to_fixed
from stoploc.track.distances import distance_of, to_staying_stops
from stoploc.track.loads import link_loads, loading_riders, riders_delayed
from stoploc.track.one_way import pairs_of
from stoploc.track.sliding import slide_freely

PER_LINK = 4  # the paper's candidates on each link
GENETIC = "Settings of the genetic algorithm"  # the group of its options
_GENETIC: dict[str, Any] = {"when": ("method", "genetic"), "group": GENETIC}


@phrase
def passenger_hours_saved(say: Wording, stops_save: str, hours: float, estimated: str) -> str:
    total = worded(objective_in_passenger_hours(hours), say)
    return f"{stops_save} {total}, after the delay to those on board{estimated}."


@phrase
def proof_with_most_new_stops(say: Wording, k: int, where: str) -> str:
    return f"with at most {count(k, 'new stop')} {worded(where, say)}"


@dataclass(frozen=True, kw_only=True)
class SavedTime(Model):
    """Maximises the passenger-hours that new stops save against today's stops.

    The genetic algorithm's options default to the paper's.
    """

    name = "saved-time"
    question = "Most passenger time saved"
    literature = "Saved travel time"
    reads = ("passengers", "radius")  # riders may be estimated within the radius
    maximize = True
    needs_existing = True
    curve_label, curve_unit = "Time saved", "passenger-hours"
    choosers = (
        Switch(
            "Limit the number of stops",
            "Otherwise every stop is built that saves more time than it costs.",
            key="limited",
            first=False,
        ),
    )

    k: int | None = NEW_STOPS.field(None, when=("limited", True))
    method: str = Choice(
        "Method",
        "The genetic algorithm is the paper's. The exact method also proves its plan.",
        {"exact": "Exact", "genetic": "Genetic algorithm"},
    ).field("exact", group="Method")  # the dashboard offers each method as a question
    start: str = Choice(
        "Start",
        "Nine short runs of which the best goes on, or one run from equal or varied plans.",
        {"nine": "Best of nine", "fixed": "Fixed", "varied": "Varied"},
    ).field("nine", **_GENETIC)
    density: float = Number(
        "Candidates built at first",
        "The paper tries 25, 50 and 75%.",
        steps(0, (100, 5)),
        unit="%",
        called="density",
    ).field(0.5, when=("start", "fixed"), group=GENETIC)
    generations: int = Number(
        "Generations",
        "The paper uses 1,000.",
        (10, 20, 50, *steps(100, (2000, 100))),
        whole=True,
        least=1,
        called="number of generations",
    ).field(1000, **_GENETIC)
    population: int = Number(
        "Plans in a generation",
        "The paper uses 20 or 100.",
        steps(4, (100, 4)),
        whole=True,
        called="population",
    ).field(20, **_GENETIC)
    mutation: float = Number(
        "Mutation",
        "The chance that a candidate is switched on or off in a child. The paper uses 0.01%.",
        (0, 0.01, 0.03, 0.1, 0.3, 1, 3, 10),
        unit="%",
        called="mutation rate",
    ).field(0.0001, **_GENETIC)
    local_search: bool = Switch(
        "Add local search", "Beyond the paper: then add, drop and move stops."
    ).field(False, **_GENETIC)

    def solve(self, problem: Problem, time_limit: TimeLimit) -> Solution:
        if not len(problem.network.stop_xy) or closure_of(problem.network).closed:
            raise InputError(
                "Saved travel time is measured against existing stops, and there are none. "
                "Give the existing stops and do not ignore them, or choose another model."
            )
        if self.method == "exact":
            return _solve_exactly(problem, self.k, time_limit)
        stops, history = run_genetic(problem, self, time_limit.part(0.4))
        if self.local_search:
            stops = _locally_improved(problem, stops, self.k, time_limit.part(0.5))
            history += (_hours_saved(problem, stops),)
        # The exact method's candidates include the paper's, so its bound holds for both.
        exact = _solve_exactly(problem, self.k, time_limit)
        proved = exact.proved and _hours_saved(problem, stops) >= exact.bound - 1e-9 * abs(
            exact.bound
        )
        return replace(exact, stops=stops, proved=proved, history=history)

    def objective(self, problem: Problem, figures: Evaluation) -> float:
        return figures.saved_hours or 0.0

    def say(self, problem: Problem, value: float) -> str:
        return objective_in_passenger_hours(value)

    def answer(self, problem: Problem, figures: Evaluation) -> str:
        if self.k == 0:
            return paragraph("No new stop is allowed, so no time is saved.")
        if not figures.new_stops:
            return paragraph(
                "No new stop was found that saves more time than it costs those on board."
            )
        saved = self.objective(problem, figures)  # pinned stops may cost more than they save
        subject = new_stops(figures, "save" if saved >= 0 else "cost")
        return paragraph(passenger_hours_saved(subject, abs(saved), loads_words(problem)))

    def doubts(self, problem: Problem, figures: Evaluation) -> tuple[str, ...]:
        distant = distant_gain(problem, figures, _hours_per_metre(problem), "the time saved")
        return super().doubts(problem, figures) + distant

    def among(self, problem: Problem, candidates: int | None) -> str:
        where = super().among(problem, candidates)
        return where if self.k is None else proof_with_most_new_stops(self.k, where)

    def candidates(self, problem: Problem) -> tuple[Stops, Stops]:
        genetic = self.method == "genetic"
        places = _papers_places(problem) if genetic else _fine_places(problem, TimeLimit())[0]
        pays = _facility_problem(problem, places).alone() > 0
        return places[pays], places[~pays]


def _fine_places(problem: Problem, time_limit: TimeLimit) -> tuple[Stops, bool]:
    """Return the exact method's candidates, and whether they hold an optimum of the whole track."""
    points = _helped_points(problem)
    places, exact = median_places(problem, points, to_fixed(problem)[points], time_limit)
    return in_track_order(places, _papers_places(problem)), exact


def _hours_per_metre(problem: Problem) -> Floats:
    """Return the passenger-hours that each point saves if its stop is a metre nearer."""
    today = to_staying_stops(problem)
    return problem.passengers.hours_per_metre(problem.demand.weights, today) * np.isfinite(today)


def _slid(problem: Problem, stops: Stops, time_limit: TimeLimit) -> Stops:
    """Slide the stops along the track to where they save more."""
    link_cost = problem.passengers.hours_per_stop(link_loads(problem))
    slid = slide_freely(problem, stops, _hours_per_metre(problem), link_cost, time_limit)
    # Sliding sees the load on a stop's own link, but not that at the opposite stop of a pair.
    return max(slid, stops, key=partial(_hours_saved, problem)) if pairs_of(problem) else slid


def _locally_improved(
    problem: Problem, stops: Stops, k: int | None, time_limit: TimeLimit
) -> Stops:
    """Add, drop and swap stops among the exact method's places, and then slide them."""
    places = in_track_order(_fine_places(problem, time_limit)[0], stops)
    facilities = _facility_problem(problem, places, k)
    facilities = facilities.only(facilities.alone()[facilities.site] > 0)
    opened = np.isin(track_key(places.link, places.offset), track_key(stops.link, stops.offset))
    opened = facilities.without_idle(improve(facilities, opened, time_limit.part(0.8)))
    return _slid(problem, places[opened], time_limit)


def _solve_exactly(problem: Problem, k: int | None, time_limit: TimeLimit) -> Solution:
    """Solve facility location on the fine candidates, with at most `k` stops if that is given."""
    places, exact = _fine_places(problem, time_limit)
    facilities = _facility_problem(problem, places, k)
    opened, bound = _best_sites(facilities, time_limit.part(0.85))
    stops = _slid(problem, places[opened], time_limit)
    saved, by_pins = _hours_saved(problem, stops), _hours_saved(problem, Stops())
    return Solution(
        stops=stops,
        bound=max(by_pins + bound, saved),
        proved=bound <= max(saved - by_pins, facilities.value(opened)) + 1e-9 * abs(bound),
        candidates=None if exact else len(places),
        notes=_load_notes(problem) if problem.passengers.delay else (),
    )


def _load_notes(problem: Problem) -> tuple[str, ...]:
    """Return notes on what is estimated or missing in the loads that price a stop's delay."""
    of_riders = rider_notes(problem) if loading_riders(problem) else ()
    return of_riders + free_stop_notes(problem)


def _best_sites(facilities: FacilityProblem, time_limit: TimeLimit) -> tuple[Mask, float]:
    """Return which sites to open, and a bound on the hours that any choice saves.

    A limit on the number ties all blocks together, so one that may not bind is first left out.
    """
    unlimited = replace(facilities, limit=None)
    if facilities.limit is not None and open_greedily(unlimited).sum() <= facilities.limit:
        opened, bound = best_sites(unlimited, time_limit.part(0.7))
        if opened.sum() <= facilities.limit:
            return opened, bound
    return best_sites(facilities, time_limit)


def run_genetic(
    problem: Problem, options: SavedTime, time_limit: TimeLimit
) -> tuple[Stops, tuple[float, ...]]:
    """Run the genetic algorithm. Return its stops, and each generation's best hours saved."""
    places = _papers_places(problem)
    worth = _facility_problem(problem, places).alone()
    # Of candidates too close to each other the better stays, so that every child keeps the rules.
    best = np.argsort(-worth, kind="stable")[: int((worth > 0).sum())]
    places = places[np.sort(best[allowed_track_of(problem).spacing.thinned(places[best])])]
    by_pins = _hours_saved(problem, Stops())
    if not len(places):
        return places, (by_pins,)
    facilities = _facility_problem(problem, places, options.k)
    built, history = evolve(
        facilities,
        time_limit,
        start=options.start,
        population=options.population,
        generations=options.generations,
        mutation=options.mutation,
        density=options.density,
        seed=options.seed,
    )
    # Fitness cannot weed out a stop that costs nothing and serves nobody.
    built &= facilities.without_idle(built) | (facilities.cost > 0)
    return places[built], tuple(by_pins + value for value in history)


def _papers_places(problem: Problem) -> Stops:
    """Return the paper's evenly spaced candidates, as far as the rules allow them."""
    places = evenly_spaced(problem.network, PER_LINK, link_loads(problem))
    return places[allowed_track_of(problem).allows(places)]


def _hours_saved(problem: Problem, stops: Stops) -> float:
    """Return the passenger-hours that `stops` save together with the pinned ones."""
    return evaluate(problem, joined(stops, allowed_track_of(problem).pinned)).saved_hours or 0.0


def _helped_points(problem: Problem) -> Ints:
    """Return the points that have track nearer than their present stop."""
    nearer = distance_of(problem).to_track[0] < to_fixed(problem)
    return np.flatnonzero((_hours_per_metre(problem) > 0) & nearer)


def _facility_problem(problem: Problem, places: Stops, k: int | None = None) -> FacilityProblem:
    """Return the choice among `places` as facility location, in passenger-hours."""
    points, passengers = _helped_points(problem), problem.passengers
    reach = to_fixed(problem)[points]
    worth = _hours_per_metre(problem)[points]
    cost = passengers.hours_per_stop(riders_delayed(problem, places))
    limit = None if k is None else k - len(allowed_track_of(problem).pinned)

    def gain(point: Ints, metres: Floats) -> Floats:
        return worth[point] * (reach[point] - metres)

    return facility_problem_of(problem, places, points, reach, gain, cost, limit)
