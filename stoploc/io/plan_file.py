"""A plan as GeoJSON, and back. docs/files.md describes the format."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry import mapping

from stoploc.arrays import Floats
from stoploc.demand import Demand
from stoploc.errors import InputError
from stoploc.io import records
from stoploc.io.geojson_reader import parse_json
from stoploc.io.hints import Log
from stoploc.io.reading import FilePath, read_bytes
from stoploc.io.records import (
    DAMAGE,
    closure_from,
    closure_record,
    dumps,
    finite,
    plan_figures,
    plan_from,
    problem_from,
    settings_record,
)
from stoploc.io.text import decode
from stoploc.network import Network, closure_of, restore_network, taken_ids, with_taken_ids
from stoploc.plan import Plan
from stoploc.problem import Problem
from stoploc.projection import crs_name, to_degrees
from stoploc.stops import Stops
from stoploc.streets import Streets
from stoploc.version import __version__

FORMAT = 2
DECIMALS = 9  # of a degree: a tenth of a millimetre


def plan_geojson(plan: Plan) -> str:
    problem, network = plan.problem, plan.problem.network
    member = {
        "format": FORMAT,
        "version": __version__,
        "crs": network.crs,
        "settings": {**settings_record(problem), "options": dict(plan.options)},
        "figures": plan_figures(plan),
        "history": plan.history,
        "input_notes": problem.notes,
        # Degrees do not convert back exactly, and offsets refer to the links as computed.
        "link_coordinates": [link.tolist() for link in network.links],
        "closure": closure_record(network),
        "demand": records.demand_extras(problem.demand),
        "distance": records.distance_record(problem.distance),
        "source": records.source_record(network) if _needs_source(problem) else None,
        "taken_ids": taken_ids(network),
    }
    listed = _link_features(network) + _area_features(problem) + _point_features(plan)
    features = ",\n".join(map(dumps, listed))
    return (
        f'{{"type":"FeatureCollection","features":[\n{features}\n],\n"stoploc":{dumps(member)}}}\n'
    )


def _needs_source(problem: Problem) -> bool:
    """Whether the plan's figures depend on the lines as given, and not on the links alone."""
    return isinstance(problem.distance, Streets) or bool(problem.rules.min_spacing)


def _feature(kind: str, shape: str, coordinates: Floats, properties: dict[str, Any]) -> Any:
    geometry = {"type": shape, "coordinates": coordinates.round(DECIMALS).tolist()}
    return {"type": "Feature", "geometry": geometry, "properties": {"kind": kind, **properties}}


def _link_features(network: Network) -> list[Any]:
    cuts = np.cumsum([len(link) for link in network.links])[:-1]
    lines = np.split(to_degrees(np.vstack(network.links), network.crs), cuts)
    return [
        _feature(
            "link",
            "LineString",
            line,
            {
                "name": network.link_name(link),
                "link": link,
                "length_m": round(float(network.lengths[link]), 3),
                "load": finite(network.loads[link]),
            },
        )
        for link, line in enumerate(lines)
    ]


def _area_features(problem: Problem) -> list[Any]:
    def in_degrees(xy: Floats) -> Floats:
        return to_degrees(xy, problem.network.crs).round(DECIMALS)

    areas = [
        shapely.orient_polygons(shapely.transform(a, in_degrees)) for a in problem.rules.forbidden
    ]
    properties = {"kind": "forbidden_area"}
    return [{"type": "Feature", "geometry": mapping(a), "properties": properties} for a in areas]


def _point_features(plan: Plan) -> list[Any]:
    network, demand, figures = plan.problem.network, plan.problem.demand, plan.figures
    existing = [{"name": name} for name in network.stop_names]
    people = [
        {
            "name": demand.names[point],
            "weight": demand.weights[point],
            "state": figures.state[point],
            "distance_before": finite(round(figures.distance_before[point], 3)),
            "distance_after": finite(round(figures.distance_after[point], 3)),
            "distance_to_track": finite(round(figures.distance_to_track[point], 3)),
        }
        for point in range(len(demand))
    ]
    new = [asdict(stop) for stop in figures.new_stops]
    closure = closure_of(network)
    groups = (
        ("existing_stop", network.stop_xy, existing),
        ("closed_stop", closure.xy, [{"name": name} for name in figures.closed_stops]),
        ("demand", demand.xy, people),
        ("new_stop", network.locate(plan.stops.link, plan.stops.offset), new),
    )
    return [
        _feature(kind, "Point", degrees, {**properties, "x": x, "y": y})
        for kind, xy, rows in groups
        for (x, y), degrees, properties in zip(xy, to_degrees(xy, network.crs), rows, strict=True)
    ]


def is_plan(path: FilePath) -> bool:
    return b'"stoploc"' in read_bytes(path).replace(b"\0", b"")


def read_plan(path: FilePath) -> Plan:
    """Load a plan that StopLoc wrote as GeoJSON, with its data and settings."""
    source = Path(path).name
    document = parse_json(decode(read_bytes(path), Log(source)), source)
    if not isinstance(document, dict) or "stoploc" not in document:
        raise InputError(f"{source} is not a StopLoc plan: it has no “stoploc” member.")
    try:
        if document["stoploc"]["format"] > FORMAT:
            raise InputError(f"{source} was saved by a newer StopLoc. Upgrade to open it.")
        return _plan(document)
    except InputError:
        raise
    except DAMAGE as error:
        raise InputError(f"{source} is a damaged plan ({error!r}). Export it again.") from None


def _plan(document: Any) -> Plan:
    member = document["stoploc"]
    settings, figures = member["settings"], member["figures"]
    rows = [feature["properties"] for feature in document["features"]]

    def column(kind: str, name: str) -> list[Any]:
        return [row[name] for row in rows if row["kind"] == kind]

    def places(kind: str) -> list[tuple[float, float]]:
        return list(zip(column(kind, "x"), column(kind, "y"), strict=True))

    network = restore_network(
        member["link_coordinates"],
        [math.nan if load is None else load for load in column("link", "load")],
        places("existing_stop"),
        column("existing_stop", "name"),
        crs_name(member["crs"]),
        closure_from(member["closure"]),
        records.source_from(member["source"]),
    )
    with_taken_ids(network, member.get("taken_ids", ()))
    demand = Demand(
        places("demand"),
        weights=column("demand", "weight"),
        names=column("demand", "name"),
        **member["demand"],
    )
    problem = problem_from(
        settings, network, demand, records.distance_from(member["distance"]), member["input_notes"]
    )
    stops = Stops(column("new_stop", "link"), column("new_stop", "offset"))
    return plan_from(
        figures, problem, stops, settings["options"], member["history"], member["format"]
    )
