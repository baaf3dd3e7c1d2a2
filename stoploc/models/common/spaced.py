"""What the covering models share when a minimum spacing binds."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stoploc.base.arrays import Floats, Ints
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops
from stoploc.optimize.fronts.spaced import SpacedCover
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.buildable import allowed_track_of
from stoploc.track.candidates import essential, spaced_places
from stoploc.track.stretches import Stretches


@dataclass(frozen=True)
class SpacedPlan:
    """`places[chosen]` keep the spacing and stop in the stretches of each owner of `served`.

    No fewer than `least` of the places do. `exact`: the places hold an optimum of the whole track.
    `certain`: whoever is left out must be, or somebody else in their place.
    """

    places: Stops
    exact: bool
    chosen: Ints
    least: int
    served: Stretches
    certain: bool


def too_close(problem: Problem, stops: Stops) -> bool:
    return bool(len(allowed_track_of(problem).spacing.clashes(stops)[0]))


def place_sets(problem: Problem, stretches: Stretches) -> Iterator[tuple[Stops, bool]]:
    """Few candidates, which often do, and then many; each with whether it is exact."""
    yield stretches.ends(), False
    yield spaced_places(problem, stretches)


def spaced_cover(
    problem: Problem, stretches: Stretches, weights: Floats, places: Stops
) -> SpacedCover:
    matrix = stretches.matrix(places, len(weights))
    return SpacedCover(matrix, weights, allowed_track_of(problem).spacing.cliques(places))


def fewest_apart(
    problem: Problem, stretches: Stretches, weights: Floats, bound: int, time_limit: TimeLimit
) -> SpacedPlan:
    """The fewest stops that cover all, or else the most weight. No plan has fewer than `bound`."""
    needed, plans = essential(stretches, time_limit.part(0.2)), []
    for places, exact in place_sets(problem, needed):
        cover = spaced_cover(problem, needed, np.ones(needed.owners), places)
        chosen, least, certain = cover.fullest(time_limit.part(0.4))
        if cover.weight(chosen) == needed.owners:
            plans.append(SpacedPlan(places, exact, chosen, least, needed, True))
            if len(chosen) <= bound:
                break
    if plans:
        return min(reversed(plans), key=lambda plan: len(plan.chosen))
    places = stretches.ends()
    cover = spaced_cover(problem, stretches, weights, places)
    chosen = cover.fullest(time_limit)[0]
    served = stretches.of(np.flatnonzero(np.diff(cover.matrix[:, chosen].indptr)))
    return SpacedPlan(places, False, chosen, 0, served, certain and exact)
