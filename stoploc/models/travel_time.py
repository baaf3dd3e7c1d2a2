"""Realistic travel time (SL-TT-Cov): cover every reachable point at the least running time.

The model is that of "The Stop Location Problem with Realistic Traveling Time". It is formulated as
one path through the ordered candidates of each link, whose arcs cost their hop's running time, with
a covering constraint for each point. The paper's own program is offered as a cross-check. On a
feed, `on_routes.fastest` lays the paths along the routes instead.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Floats, Ints, split_by, track_key
from stoploc.base.errors import InputError
from stoploc.base.notes import Severity, note
from stoploc.base.phrases import amount
from stoploc.base.setting import Choice, Switch
from stoploc.base.wording import Wording
from stoploc.evaluation.caveats import free_stop_notes, rider_notes
from stoploc.evaluation.evaluator import Evaluation, evaluate, seconds_beyond_the_model
from stoploc.evaluation.timing import link_times, timing_of
from stoploc.evaluation.words import loads_words, ride_words
from stoploc.inputs.network import layout_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops, in_track_order
from stoploc.inputs.vehicle import Vehicle
from stoploc.models.common.model import STUDY, Model
from stoploc.models.common.sentences import (
    cover_all_sentence,
    objective_in_passenger_hours,
    time_change,
)
from stoploc.models.common.solution import Solution
from stoploc.models.common.spaced import fewest_apart, too_close
from stoploc.models.on_routes.fastest import fastest_calls
from stoploc.optimize.paths.link_paths import LinkPaths, RingPaths
from stoploc.optimize.paths.pair_program import cheapest_by_pairs
from stoploc.optimize.paths.path_cover import PathCover, cheapest_paths
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.buildable import allowed_track_of
from stoploc.track.candidates import essential, open_points, spaced_places
from stoploc.track.loads import link_loads, loads_by_route
from stoploc.track.spacing import SLACK
from stoploc.track.stretches import Stretches

TIE_BREAK = 1e-5  # s for each stop: among equally fast plans, the one with the fewest stops


@note()
def path_program_used_on_routes(say: Wording) -> str:
    return "The paper's program knows no routes, so the path program was used."


@note(Severity.WARNING)
def loads_are_of_links(say: Wording) -> str:
    return (
        "Loads belong to the track's links, so the passenger-hours are a sum over these, "
        "with a halt at every junction. They know nothing of the feed's routes and trips."
    )


@dataclass(frozen=True, kw_only=True)
class TravelTime(Model):
    """Minimises the running time, or the passenger-hours on board, covering all in reach."""

    name = "travel-time"
    question = "Fastest ride that reaches everyone"
    short_question = "Fastest ride"
    literature = "Realistic travel time"
    covers_all = True
    counts_coverage = True

    by_load: bool = Switch(
        "Weigh by passengers on board", "Least passenger-hours, by each link's load."
    ).field(False)
    program: str = Choice(
        "Fastest ride by",
        "The travel-time paper's own program is a slow cross-check for small cases.",
        {"path": "Paths", "paper": "The paper"},
        called="program",
        group=STUDY,
    ).field("path")

    @property
    def reads(self) -> tuple[str, ...]:
        loading = ("passengers.default_load", "passengers.ridership") if self.by_load else ()
        return ("radius", "vehicle", *loading)

    def solve(self, problem: Problem, time_limit: TimeLimit) -> Solution:
        if self.program == "paper" and problem.rules.min_spacing:
            raise InputError("The paper's program knows no minimum spacing. Use the path program.")
        if self.by_load and not loads_by_route(problem):
            return self._by_link_loads(problem, time_limit)
        if not timing_of(problem).has_routes:
            return _on_track(problem, np.ones(len(problem.network.links)), self.program, time_limit)
        notes = rider_notes(problem) if self.by_load else ()
        if self.program == "paper":
            notes = (path_program_used_on_routes(), *notes)
        return replace(_on_routes(problem, self.by_load, time_limit), notes=notes)

    def _by_link_loads(self, problem: Problem, time_limit: TimeLimit) -> Solution:
        """Minimise the passenger-hours where loads are known for links, and not for routes."""
        loads = problem.passengers.on_board(link_loads(problem))
        if not loads.any():
            raise InputError(
                "No link has a load to weigh by. Give the lines one, or a default load."
            )
        found = _on_track(problem, loads / loads.mean(), self.program, time_limit)
        notes = free_stop_notes(problem)
        if timing_of(problem).has_routes:
            notes += (loads_are_of_links(),)
        return replace(found, bound=found.bound * loads.mean() / 3600, notes=notes)

    def objective(self, problem: Problem, figures: Evaluation) -> float:
        return figures.ride_hours if self.by_load else figures.running_time

    def say(self, problem: Problem, value: float) -> str:
        return objective_in_passenger_hours(value) if self.by_load else ride_words(problem, value)

    def besides(self, figures: Evaluation) -> float:
        return 0.0 if self.by_load else seconds_beyond_the_model(figures)

    def answer(self, problem: Problem, figures: Evaluation) -> str:
        if self.by_load:
            hours = amount(figures.ride_hours)
            ending = f", with {hours} passenger-hours on board{loads_words(problem)}"
        else:
            ending = f", for {time_change(figures)}"
        return cover_all_sentence(problem, figures, ending)

    def candidates(self, problem: Problem) -> tuple[Stops, Stops]:
        return open_points(problem)[1].ends(), Stops()


def _on_routes(problem: Problem, by_load: bool, time_limit: TimeLimit) -> Solution:
    """Minimise the time of all the day's trips, or `by_load` that of their riders."""
    points, stretches = open_points(problem)
    if not len(points):
        figures = evaluate(problem, allowed_track_of(problem).pinned)
        least = figures.ride_hours if by_load else figures.running_time
        return Solution(stops=Stops(), bound=least, proved=True)
    found = _solve(problem, points, stretches, partial(fastest_calls, problem, by_load), time_limit)
    return replace(found, bound=found.bound / 3600) if by_load else found


def _on_track(problem: Problem, factors: Floats, program: str, time_limit: TimeLimit) -> Solution:
    """Minimise the sum of the links' running times, each multiplied by its factor."""
    points, stretches = open_points(problem)
    if not len(points):
        seconds = factors @ link_times(problem, allowed_track_of(problem).pinned)
        return Solution(stops=Stops(), bound=float(seconds), proved=True)
    fastest = partial(_fastest, problem, factors)
    if program == "paper":
        return fastest(stretches, stretches.ends(), time_limit, cheapest=cheapest_by_pairs)
    return _solve(problem, points, stretches, fastest, time_limit)


def _solve(
    problem: Problem,
    points: Ints,
    stretches: Stretches,
    fastest: Callable[[Stretches, Stops, TimeLimit, Stops | None], Solution],
    time_limit: TimeLimit,
) -> Solution:
    """Cover `points` by the method `fastest`, first with no regard for the minimum spacing.

    If that plan breaks the spacing, solve again on more places, beginning at a plan that keeps it.
    """
    needed = essential(stretches, time_limit.part(0.3))
    first = time_limit.part(0.4 if problem.rules.min_spacing else 1)
    unspaced = fastest(needed, needed.ends(), first, None)
    if not too_close(problem, unspaced.stops):
        return unspaced

    weights = problem.demand.weights[points]
    plan = fewest_apart(problem, stretches, weights, len(points), time_limit.part(0.4))
    start = plan.places[plan.chosen]
    places, exact = spaced_places(problem, plan.served)
    places = in_track_order(places, start)
    found = fastest(plan.served, places, time_limit, start)
    whole_track = exact or found.bound <= unspaced.bound + 1e-3
    return replace(
        found,
        bound=found.bound if found.proved else max(found.bound, unspaced.bound),
        candidates=None if whole_track else len(places),
        certain=plan.certain,
    )


def _fastest(
    problem: Problem,
    factors: Floats,
    stretches: Stretches,
    places: Stops,
    time_limit: TimeLimit,
    start: Stops | None = None,
    cheapest: Callable[[PathCover, TimeLimit], tuple[list[Ints], float]] = cheapest_paths,
) -> Solution:
    """Return the fastest choice of `places` on plain track that covers every point.

    Given a `start` that keeps the minimum spacing, the plan does so too.
    """
    allowed, vehicle = allowed_track_of(problem), problem.vehicle
    stretches, places = (
        _with_pins(stretches, allowed.pinned),
        in_track_order(places, allowed.pinned),
    )
    links, place_link = np.unique(places.link, return_inverse=True)
    on_link = split_by(place_link, len(links))
    paths = [
        (RingPaths if layout_of(problem.network).rings[link] else LinkPaths)(
            np.concatenate([[0], places.offset[on_path], [problem.network.lengths[link]]]),
            partial(_weighted, vehicle, factors[link]),
            factors[link] * vehicle.dwell + TIE_BREAK,
            0.0 if start is None else allowed.spacing.metres - SLACK,
        )
        for link, on_path in zip(links, on_link, strict=True)
    ]
    first, beyond = stretches.spans(places)
    before = np.searchsorted(places.link, stretches.link)  # places on earlier links
    cliques = csr_array((0, 0))
    visited: list[Ints] | None = None
    keys = track_key(places.link, places.offset)
    pinned = np.isin(keys, track_key(allowed.pinned.link, allowed.pinned.offset))
    if start is not None:
        rows = allowed.spacing.cliques(places, on_link=False)
        node = rows.indices + 2 * place_link[rows.indices] + 1  # each path has two more nodes
        shape = (rows.shape[0], len(places) + 2 * len(links))
        cliques = csr_array((rows.data, node, rows.indptr), shape=shape)
        used = pinned | np.isin(keys, track_key(start.link, start.offset))
        visited = [np.flatnonzero(used[on_path]) + 1 for on_path in on_link]
    cover = PathCover(
        paths,
        stretches.owner,
        place_link[first],
        first - before + 1,
        beyond - before,
        cliques,
        visited,
    )
    nodes, gap = cheapest(cover, time_limit)

    chosen = np.concatenate(
        [on_path[node - 1] for on_path, node in zip(on_link, nodes, strict=True)]
    )
    others = np.delete(factors * link_times(problem, Stops()), links).sum()
    ties = TIE_BREAK * (stretches.owners if gap else len(chosen))
    bound = float(others + cover.cost(nodes) - gap - ties)
    return Solution(stops=places[chosen[~pinned[chosen]]], bound=bound, proved=gap == 0)


def _weighted(vehicle: Vehicle, factor: float, metres: Floats) -> Floats:
    """Return the seconds of hops of these lengths, multiplied by their link's factor."""
    return factor * vehicle.hop_time(metres)


def _with_pins(stretches: Stretches, pinned: Stops) -> Stretches:
    """Add each pinned stop as a point that only its own place can serve."""
    return Stretches(
        np.append(stretches.owner, stretches.owners + np.arange(len(pinned))),
        np.append(stretches.link, pinned.link),
        np.append(stretches.start, pinned.offset),
        np.append(stretches.end, pinned.offset),
    )
