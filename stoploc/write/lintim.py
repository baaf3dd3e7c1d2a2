"""Writes a plan as LinTim's .giv files of stops, edges and demand."""

import math
from typing import Any

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.evaluation.stand_in import stand_in_warning
from stoploc.geometry.linking import line_ends, nodes_of, stops_at
from stoploc.inputs.network import Network, layout_of
from stoploc.inputs.stops import Stops, joined
from stoploc.read.common.archive import zipped
from stoploc.results.plan import Plan


def giv_files(plan: Plan) -> dict[str, str]:
    """Return the text of each file by its name, for the network with the plan's stops.

    Edges end at stops, so junctions are stops too. An edge's length is in kilometres, and its
    bounds are whole minutes: the running time, and twice that.
    """
    network, demand, vehicle = plan.problem.network, plan.problem.demand, plan.problem.vehicle
    gates = layout_of(network).gates
    cuts = joined(plan.stops, Stops(gates.link, gates.offset)[gates.inner])
    given = [stop.name for stop in plan.figures.new_stops] + [""] * len(gates.inner)
    xy = np.vstack([network.stop_xy, network.locate(cuts.link, cuts.offset)])
    built = Network(network.links, stops=xy, stop_names=[*network.stop_names, *given])
    ends = line_ends(built.links)
    node = nodes_of(ends)
    first = np.unique(node, return_index=True)[1]
    names = [built.stop_names[stop] if stop >= 0 else "" for stop in stops_at(ends, built.stop_xy)]
    stops = [
        (n + 1, n + 1, names[end] or f"Node {n + 1}", *ends[end]) for n, end in enumerate(first)
    ]
    minutes = np.ceil(vehicle.hop_time(built.lengths) / 60).astype(int)
    edges = [
        (link + 1, *node[2 * link : 2 * link + 2] + 1, built.lengths[link] / 1000, least, 2 * least)
        for link, least in enumerate(minutes)
    ]
    counts, factor = _whole(demand.weights)
    people = [(p + 1, p + 1, demand.label(p), *demand.xy[p], n) for p, n in enumerate(counts)]
    scaled = f", and demand is the weight times {factor:g}" if factor > 1 else ""
    scaled += f". {warning}" if (warning := stand_in_warning(demand)) else ""
    system = f" # coordinates in {network.crs or 'metres'}"
    place = "short-name; long-name; x-coordinate; y-coordinate"
    return {
        "Stop.giv": _text(f"stop-id; {place}{system}", stops),
        "Edge.giv": _text(
            "edge-id; left-stop-id; right-stop-id; length; lower-bound; upper-bound", edges
        ),
        "Demand.giv": _text(f"demand-id; {place}; demand{system}{scaled}", people),
    }


def _whole(weights: Floats) -> tuple[list[int], float]:
    """Return whole numbers with the weights' total, as LinTim needs, and a factor.

    Small weights, such as shares, are first scaled up by that factor.
    """
    mean = weights[weights > 0].mean() if weights.any() else 1.0
    factor = 1.0 if mean >= 1 else 10.0 ** math.ceil(2 - math.log10(mean))
    counts, rests = np.divmod(weights * factor, 1)
    counts[np.argsort(-rests, kind="stable")[: round(rests.sum())]] += 1
    return list(map(int, counts)), factor


def _text(header: str, rows: list[Any]) -> str:
    def cell(value: Any) -> str:
        if not isinstance(value, str):
            return str(value) if isinstance(value, int) else f"{value:.12g}"
        plain = value.translate(str.maketrans(';#"', ", '"))  # LinTim knows no quoting
        return " ".join(plain.split())

    return "".join([f"# {header}\n", *("; ".join(map(cell, row)) + "\n" for row in rows)])


def lintim_zip(plan: Plan) -> bytes:
    """Return the plan's .giv files as one zip."""
    return zipped({name: text.encode() for name, text in giv_files(plan).items()})
