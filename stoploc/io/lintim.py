"""LinTim's .giv files of stops, edges and demand, in and out. Their columns go by position."""

import csv
import math
from typing import Any

import numpy as np

from stoploc.arrays import Floats
from stoploc.errors import InputError
from stoploc.io.columns import Table
from stoploc.io.features import layer_of
from stoploc.io.headers import plain
from stoploc.io.hints import Log
from stoploc.io.layer import Layer, Role
from stoploc.linking import line_ends, nodes_of, stops_at
from stoploc.network import gates_of, with_stops_at
from stoploc.plan import Plan
from stoploc.stops import Stops, joined

_PLACES = ("id", "short-name", "long-name", "x", "y")


def read_giv(text: str, log: Log, role: Role, stops: tuple[str, str] | None) -> Layer:
    """`stops` is the name and text of the file of stops, to which a file of edges refers."""
    if role == "network":
        return _edges(text, log, stops)
    if role not in ("stops", "demand") or "edge" in plain(_header(text)[0]):
        raise InputError(f"{log.source} cannot give the {role}. LinTim's edges are the network.")
    table = _table(text, log, (*_PLACES, "demand") if role == "demand" else _PLACES)
    xy = _xy(table, text)
    weights = (
        np.nan_to_num(table.counts("demand", "weight")) if role == "demand" else np.ones(len(xy))
    )
    return layer_of(log, xy=xy, names=table.names(), weights=weights)


def _header(text: str) -> list[str]:
    return text.lstrip().splitlines()[0].split(";")


def _table(text: str, log: Log, names: tuple[str, ...]) -> Table:
    rows = {}
    for number, line in enumerate(text.splitlines(), start=1):
        if line.strip() and not line.lstrip().startswith("#"):
            cells = next(csv.reader([line], delimiter=";", skipinitialspace=True))
            if len(cells) < len(names):
                raise InputError(
                    f"{log.source}, line {number} needs {'; '.join(names)}. Complete it."
                )
            rows[f"line {number}"] = [
                cell.strip() for cell in (*cells[:-1], cells[-1].split(" #")[0])
            ]
    if not rows:
        raise InputError(f"{log.source} has a header but no rows. Export it again.")
    columns: dict[str, list[object]] = {
        n: [row[i] for row in rows.values()] for i, n in enumerate(names)
    }
    return Table(log, columns, list(rows))


def _xy(table: Table, text: str) -> Floats:
    xy = table.coordinates("x", "y")
    for row in np.flatnonzero(np.isnan(xy.sum(axis=1))):
        raise InputError(f"{table.log.source}, {table.rows[row]} has no coordinates. Fill them in.")
    if plain([*_header(text), "", "", ""][3]).startswith("lat"):
        if np.abs(xy).max() <= 180:
            return xy[:, ::-1]
        table.log.note(
            "the header says latitude, but the values are metres, and were read as x, y."
        )
    return xy


def _edges(text: str, log: Log, stops: tuple[str, str] | None) -> Layer:
    if stops is None or "stop" in plain(_header(text)[0]):
        raise InputError(
            f"{log.source}: a LinTim network takes two files. Give Edge.giv as the network "
            "(--network), and Stop.giv as the stops (--stops)."
        )
    places = _table(stops[1], Log(stops[0], log.hints), _PLACES)
    at = dict(zip(places.columns["id"], _xy(places, stops[1]), strict=True))
    edges = _table(text, log, ("id", "left", "right"))
    lines = []
    for row, *ends in zip(edges.rows, edges.columns["left"], edges.columns["right"], strict=True):
        for missing in (end for end in ends if end not in at):
            raise InputError(f"{log.source}, {row}: {stops[0]} has no stop {missing}. Add it.")
        lines.append(np.array([at[end] for end in ends]))
    log.note("edges run straight from stop to stop, and their lengths are measured anew.")
    return layer_of(log, lines=tuple(lines), loads=np.full(len(lines), np.nan))


def giv_files(plan: Plan) -> dict[str, str]:
    """The network with the plan's stops. Edges end at stops, so junctions are stops too."""
    network, demand, vehicle = plan.problem.network, plan.problem.demand, plan.problem.vehicle
    gates = gates_of(network)
    cuts = joined(plan.stops, Stops(gates.link, gates.offset)[gates.inner])
    given = [stop.name for stop in plan.figures.new_stops] + [""] * len(gates.inner)
    built = with_stops_at(network, network.locate(cuts.link, cuts.offset), given)
    ends = line_ends(built.links)
    node = nodes_of(ends)
    first = np.unique(node, return_index=True)[1]
    names = [built.stop_names[stop] if stop >= 0 else "" for stop in stops_at(ends, built.stop_xy)]
    stops = [
        (n + 1, n + 1, names[end] or f"Node {n + 1}", *ends[end]) for n, end in enumerate(first)
    ]
    minutes = np.ceil(vehicle.hop_time(built.lengths) / 60).astype(int)
    edges = [
        (link + 1, *node[2 * link : 2 * link + 2] + 1, built.lengths[link] / 1000, own, 2 * own)
        for link, own in enumerate(minutes)
    ]
    counts, factor = _whole(demand.weights)
    people = [(p + 1, p + 1, demand.label(p), *demand.xy[p], n) for p, n in enumerate(counts)]
    scaled = f", and demand is the weight times {factor:g}" * (factor > 1)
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
    """Whole numbers with the weights' total, as LinTim needs. Shares are scaled up first."""
    mean = weights[weights > 0].mean()
    factor = 1.0 if mean >= 1 else 10.0 ** math.ceil(2 - math.log10(mean))
    counts, rests = np.divmod(weights * factor, 1)
    counts[np.argsort(-rests, kind="stable")[: round(rests.sum())]] += 1
    return list(map(int, counts)), factor


def _text(header: str, rows: list[Any]) -> str:
    def cell(value: Any) -> str:
        if not isinstance(value, str):
            return str(value) if isinstance(value, int) else f"{value:.12g}"
        return " ".join(
            value.translate(str.maketrans(';#"', ", '")).split()
        )  # LinTim knows no quoting

    return "".join([f"# {header}\n", *("; ".join(map(cell, row)) + "\n" for row in rows)])
