"""Realistic travel time (SL-TT-Cov): cover every reachable point at the least running time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Floats, Ints, split_by, track_key
from stoploc.base.errors import InputError
from stoploc.base.phrases import amount
from stoploc.base.setting import Choice, Switch
from stoploc.evaluation.caveats import free_stop_notes, rider_notes
from stoploc.evaluation.evaluator import Evaluation, evaluate, existing_dwell, link_times
from stoploc.evaluation.words import loads_words, ride_words
from stoploc.inputs.network import layout_of, service_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops, in_track_order
from stoploc.inputs.vehicle import Vehicle
from stoploc.models.common.model import STUDY, Model
from stoploc.models.common.sentences import (
    cover_all_sentence,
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


@dataclass(frozen=True, kw_only=True)
class TravelTime(Model):
    name = "travel-time"
    question = "Fastest ride that reaches everyone"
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
        loading = ["passengers.default_load", "passengers.ridership"] * bool(self.by_load)
        return ("radius", "vehicle", *loading)

    def solve(self, problem: Problem, time_limit: TimeLimit) -> Solution:
        if self.program == "paper" and problem.rules.min_spacing:
            raise InputError("The paper's program knows no minimum spacing. Use the path program.")
        if self.by_load and not loads_by_route(problem):
            return self._by_link_loads(problem, time_limit)
        if not service_of(problem.network):
            return _on_track(problem, np.ones(len(problem.network.links)), self.program, time_limit)
        note = "The paper's program knows no routes, so the path program was used."
        notes = (note,) * (self.program == "paper") + rider_notes(problem) * self.by_load
        return replace(_on_routes(problem, self.by_load, time_limit), notes=notes)

    def _by_link_loads(self, problem: Problem, time_limit: TimeLimit) -> Solution:
        loads = problem.passengers.on_board(link_loads(problem))
        if not loads.any():
            raise InputError(
                "No link has a load to weigh by. Give the lines one, or a default load."
            )
        found = _on_track(problem, loads / loads.mean(), self.program, time_limit)
        note = (
            "Loads belong to the track's links, so the passenger-hours are a sum over these, "
            "with a halt at every junction. They know nothing of the feed's routes and trips."
        )
        notes = free_stop_notes(problem) + (note,) * bool(service_of(problem.network))
        return replace(found, bound=found.bound * loads.mean() / 3600, notes=notes)

    def objective(self, problem: Problem, figures: Evaluation) -> float:
        return figures.ride_hours if self.by_load else figures.running_time

    def say(self, problem: Problem, value: float) -> str:
        return f"{amount(value)} passenger-hours" if self.by_load else ride_words(problem, value)

    def besides(self, figures: Evaluation) -> float:
        return 0.0 if self.by_load else existing_dwell(figures)

    def answer(self, problem: Problem, figures: Evaluation) -> str:
        on_board = (
            f", with {amount(figures.ride_hours)} passenger-hours on board{loads_words(problem)}"
        )
        ending = on_board if self.by_load else f", for {time_change(figures)}"
        return cover_all_sentence(problem, figures, ending)

    def candidates(self, problem: Problem) -> tuple[Stops, Stops]:
        return open_points(problem)[1].ends(), Stops()


def _on_routes(problem: Problem, by_load: bool, time_limit: TimeLimit) -> Solution:
    points, stretches = open_points(problem)
    if not len(points):
        figures = evaluate(problem, allowed_track_of(problem).pinned)
        least = figures.ride_hours if by_load else figures.running_time
        return Solution(stops=Stops(), bound=least, proved=True)
    found = _solve(problem, points, stretches, partial(fastest_calls, problem, by_load), time_limit)
    return replace(found, bound=found.bound / 3600) if by_load else found


def _on_track(problem: Problem, factors: Floats, program: str, time_limit: TimeLimit) -> Solution:
    """Each link's seconds count so many times as its factor says."""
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
    needed = essential(stretches, time_limit.part(0.3))
    first = time_limit.part(0.4 if problem.rules.min_spacing else 1)
    free = fastest(needed, needed.ends(), first, None)
    if not too_close(problem, free.stops):
        return free

    weights = problem.demand.weights[points]
    plan = fewest_apart(problem, stretches, weights, len(points), time_limit.part(0.4))
    start = plan.places[plan.chosen]
    places, exact = spaced_places(problem, plan.served)
    places = in_track_order(places, start)
    found = fastest(plan.served, places, time_limit, start)
    whole_track = exact or found.bound <= free.bound + 1e-3
    return replace(
        found,
        bound=found.bound if found.proved else max(found.bound, free.bound),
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
    """The fastest cover from `places`. Given a `start` that keeps the spacing, it does so too."""
    room, vehicle = allowed_track_of(problem), problem.vehicle
    stretches, places = _with_pins(stretches, room.pinned), in_track_order(places, room.pinned)
    links, place_link = np.unique(places.link, return_inverse=True)
    on_link = split_by(place_link, len(links))
    paths = [
        (RingPaths if layout_of(problem.network).rings[link] else LinkPaths)(
            np.concatenate([[0], places.offset[own], [problem.network.lengths[link]]]),
            partial(_weighted, vehicle, factors[link]),
            factors[link] * vehicle.dwell + TIE_BREAK,
            0.0 if start is None else room.spacing.metres - SLACK,
        )
        for link, own in zip(links, on_link, strict=True)
    ]
    first, beyond = stretches.spans(places)
    before = np.searchsorted(places.link, stretches.link)  # places on earlier links
    cliques = csr_array((0, 0))
    visited: list[Ints] | None = None
    keys = track_key(places.link, places.offset)
    pinned = np.isin(keys, track_key(room.pinned.link, room.pinned.offset))
    if start is not None:
        rows = room.spacing.cliques(places, on_link=False)
        node = rows.indices + 2 * place_link[rows.indices] + 1  # each path has two more nodes
        shape = (rows.shape[0], len(places) + 2 * len(links))
        cliques = csr_array((rows.data, node, rows.indptr), shape=shape)
        used = pinned | np.isin(keys, track_key(start.link, start.offset))
        visited = [np.flatnonzero(used[own]) + 1 for own in on_link]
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

    chosen = np.concatenate([own[at - 1] for own, at in zip(on_link, nodes, strict=True)])
    others = np.delete(factors * link_times(problem, Stops()), links).sum()
    ties = TIE_BREAK * (stretches.owners if gap else len(chosen))
    bound = float(others + cover.cost(nodes) - gap - ties)
    return Solution(stops=places[chosen[~pinned[chosen]]], bound=bound, proved=gap == 0)


def _weighted(vehicle: Vehicle, factor: float, metres: Floats) -> Floats:
    return factor * vehicle.hop_time(metres)


def _with_pins(stretches: Stretches, pinned: Stops) -> Stretches:
    """A pinned stop is a point that only one place can serve."""
    return Stretches(
        np.append(stretches.owner, stretches.owners + np.arange(len(pinned))),
        np.append(stretches.link, pinned.link),
        np.append(stretches.start, pinned.offset),
        np.append(stretches.end, pinned.offset),
    )
