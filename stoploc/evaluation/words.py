"""How a problem is measured, in words. None holds a name from the user's data."""

from __future__ import annotations

import numpy as np

from stoploc.base.phrases import distance
from stoploc.inputs.network import layout_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.streets import Streets


def way_words(problem: Problem) -> str:
    """How distance is measured, to begin a sentence with."""
    words = {
        "euclidean": "In a straight line",
        "manhattan": "East-west plus north-south (Manhattan)",
        "chebyshev": "The longer of east-west and north-south (Chebyshev)",
    }
    if isinstance(problem.distance, Streets):
        return "Along the streets"
    usual = (
        words[problem.distance]
        if isinstance(problem.distance, str)
        else f"By the gauge ({problem.distance})"
    )
    return usual + ", or by a point's own gauge," * bool(problem.demand.gauges)


def distance_words(problem: Problem) -> str:
    """How distance is measured, for a table's cell."""
    way = problem.distance
    if isinstance(way, Streets):
        return "by street" if way.along_track else "by street only"
    if way == "euclidean":
        return "straight"
    return way.title() if isinstance(way, str) else "by a gauge"


def measure_words(problem: Problem) -> str:
    """The radius and the distance, in a few words."""
    return f"{distance(problem.radius)} {distance_words(problem)}"


def measure_sentence(problem: Problem) -> str:
    """How every distance of a plan is measured."""
    words, way = way_words(problem).rstrip(","), problem.distance
    if isinstance(way, Streets):
        words += " and the track" if way.along_track else ", and never along the track"
    return f"Distance: {words[0].lower()}{words[1:]}."


def halts_sentence(problem: Problem) -> str | None:
    """Says that running time counts halts where no stop is, if it does."""
    link, _, node = layout_of(problem.network).bare_ends
    nodes = len(np.unique(node[~layout_of(problem.network).rings[link]]))
    if not nodes:
        return None
    return (
        "Running time counts a halt at every junction and track end, "
        f"{nodes:,} of which {'has' if nodes == 1 else 'have'} no existing stop."
    )
