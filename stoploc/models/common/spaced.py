"""What the covering models share when a minimum spacing binds: covering with clique constraints.

A clique is a set of places that are all too close to each other, so that only one can get a stop.
"""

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
    """A plan that keeps the minimum spacing, and what is proved of it.

    Attributes
    ----------
    places, chosen
        The candidates, and the positions of those that get a stop.
    exact
        Whether the candidates hold an optimum of the whole track.
    fewest
        No fewer of the candidates cover everyone. It is 0 if the plan leaves someone out.
    served
        The stretches of the points that the plan covers.
    certain
        Whether those who are left out must be, or somebody else in their place.
    """

    places: Stops
    exact: bool
    chosen: Ints
    fewest: int
    served: Stretches
    certain: bool


def too_close(problem: Problem, stops: Stops) -> bool:
    """Tell whether any two of `stops` are nearer to each other than the minimum spacing."""
    return bool(len(allowed_track_of(problem).spacing.clashes(stops)[0]))


def place_sets(problem: Problem, stretches: Stretches) -> Iterator[tuple[Stops, bool]]:
    """Yield few candidates, which often do, and then many, each with whether they are exact."""
    yield stretches.ends(), False
    yield spaced_places(problem, stretches)


def spaced_cover(
    problem: Problem, stretches: Stretches, weights: Floats, places: Stops
) -> SpacedCover:
    """Return the problem of covering the stretches' points from `places`, at the spacing."""
    matrix = stretches.matrix(places, len(weights))
    return SpacedCover(matrix, weights, allowed_track_of(problem).spacing.cliques(places))


def fewest_apart(
    problem: Problem, stretches: Stretches, weights: Floats, bound: int, time_limit: TimeLimit
) -> SpacedPlan:
    """Return the fewest stops that keep the spacing and cover all points, or else the most weight.

    The search ends at a plan of `bound` stops or fewer.
    """
    needed, plans = essential(stretches, time_limit.part(0.2)), []
    for places, exact in place_sets(problem, needed):
        cover = spaced_cover(problem, needed, np.ones(needed.owners), places)
        chosen, fewest, certain = cover.most_coverage(time_limit.part(0.4))
        if cover.weight(chosen) == needed.owners:
            plans.append(SpacedPlan(places, exact, chosen, fewest, needed, True))
            if len(chosen) <= bound:
                break
    if plans:
        return min(reversed(plans), key=lambda plan: len(plan.chosen))
    places = stretches.ends()
    cover = spaced_cover(problem, stretches, weights, places)
    chosen = cover.most_coverage(time_limit)[0]
    served = stretches.of(np.flatnonzero(np.diff(cover.matrix[:, chosen].indptr)))
    return SpacedPlan(places, False, chosen, 0, served, certain and exact)
