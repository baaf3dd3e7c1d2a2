"""A plan as GeoJSON. docs/files.md describes the format."""

import json
from functools import partial
from json.encoder import encode_basestring
from typing import Any

import numpy as np
import shapely

from stoploc.base.arrays import Floats
from stoploc.base.errors import InputError
from stoploc.evaluation.timing import timing_of
from stoploc.geometry.projection import to_degrees
from stoploc.inputs.network import ListedStops, Network, closure_of, layout_of, service_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.streets import Streets
from stoploc.read.plan_file import FORMAT
from stoploc.results.plan import Plan
from stoploc.track.one_way import opposite_stops
from stoploc.track.other_stops import other_stops_nearby
from stoploc.version import __version__
from stoploc.write import records
from stoploc.write.numerals import numerals, points, polylines
from stoploc.write.records import (
    closure_record,
    dumps,
    new_stop_record,
    saved_figures,
    settings_record,
)
from stoploc.write.service_record import service_record

DECIMALS = 9  # of a degree: a tenth of a millimetre


def plan_geojson(plan: Plan) -> bytes:
    """Return the plan as features in degrees, with a member that holds all to open it again."""
    problem, network = plan.problem, plan.problem.network
    member = {
        "format": FORMAT,
        "version": __version__,
        "crs": network.crs,
        "settings": {**settings_record(problem), "options": dict(plan.options)},
        "figures": saved_figures(plan),
        "history": plan.history,
        "input_notes": problem.notes,
        "link_coordinates": None,  # written below
        "closure": closure_record(network),
        "demand": records.demand_extras(problem.demand),
        "distance": records.distance_record(problem.distance),
        "source": records.source_record(network) if _needs_source(problem) else None,
        "sites": {"stops": network.stop_xy, "stop_names": network.stop_names}
        if service_of(network)
        else None,
        "taken_ids": layout_of(closure_of(network).before).taken_ids,
        "service": None if closure_of(network).closed else service_record(service_of(network)),
        **records.surroundings_record(network),
    }
    listed = _link_features(network) + _area_features(problem) + _point_features(plan)
    texts = {name: dumps(value) for name, value in member.items()}
    # Degrees do not convert back exactly, and offsets refer to the links as computed.
    lines = polylines(np.concatenate(network.links), list(map(len, network.links)))
    texts["link_coordinates"] = f"[[{'],['.join(lines)}]]"
    members = b",".join(f'"{name}":{text}'.encode() for name, text in texts.items())
    whole = b'{"type":"FeatureCollection","features":[\n%s\n],\n"stoploc":{%s}}\n'
    return whole % (b",\n".join(map(str.encode, listed)), members)


def _needs_source(problem: Problem) -> bool:
    """Tell whether the plan's figures depend on the lines as given, and not on the links alone."""
    return isinstance(problem.distance, Streets) or bool(problem.rules.min_spacing)


def _features(kind: str, shape: str, places: list[str], columns: dict[str, Any]) -> list[str]:
    """Return features as JSON. A place is what stands within its coordinates' outer brackets."""
    properties = "".join(f',"{name}":%s' for name in columns)
    form = (
        f'{{"type":"Feature","geometry":{{"type":"{shape}","coordinates":[%s]}},'
        f'"properties":{{"kind":"{kind}"{properties}}}}}'
    )
    return [form % row for row in zip(places, *map(_cells, columns.values()), strict=True)]


def _cells(column: Any) -> list[str]:
    """Return each value as JSON, by the quickest way that the types in the column allow."""
    if isinstance(column, np.ndarray):
        return numerals(column)
    if (kinds := set(map(type, column))) == {str}:
        return list(map(encode_basestring, column))
    if kinds and kinds <= {int, float, bool, type(None)}:
        return dumps(list(column))[1:-1].split(",")
    return list(map(dumps, column))


def _in_degrees(xy: Floats, network: Network) -> Floats:
    degrees = to_degrees(xy, network.crs).round(DECIMALS)
    if not np.isfinite(degrees).all():
        raise InputError(f"Some places are nowhere on earth in {network.crs}. Check the system.")
    return degrees


def _link_features(network: Network) -> list[str]:
    links, sizes = range(len(network.links)), list(map(len, network.links))
    lines = polylines(_in_degrees(np.concatenate(network.links), network), sizes)
    columns = {
        "name": list(map(network.link_name, links)),
        "link": links,
        "length_m": np.array([round(length, 3) for length in network.lengths.tolist()]),
        "load": network.loads,
    }
    return _features("link", "LineString", lines, columns)


def _area_features(problem: Problem) -> list[str]:
    in_degrees = partial(_in_degrees, network=problem.network)
    areas = [
        shapely.orient_polygons(shapely.transform(a, in_degrees)) for a in problem.rules.forbidden
    ]
    properties = {"kind": "forbidden_area"}
    return [dumps({"type": "Feature", "geometry": a, "properties": properties}) for a in areas]


def _point_features(plan: Plan) -> list[str]:
    network, demand, figures = plan.problem.network, plan.problem.demand, plan.figures
    listed, gone = layout_of(network).listed, closure_of(network).gone
    on_routes = timing_of(plan.problem).has_routes

    def named(stops: ListedStops) -> dict[str, Any]:
        return {"name": stops.names, **({"stop_id": stops.ids} if on_routes else {})}

    people = {
        "name": demand.names,
        "weight": demand.weights,
        **{name: [unit] * len(demand) for name, unit in records.unit_record(demand).items()},
        "state": figures.state.tolist(),
        "distance_before": figures.distance_before.round(3),
        "distance_after": figures.distance_after.round(3),
        "distance_to_track": figures.distance_to_track.round(3),
    }
    rows = [new_stop_record(stop, on_routes) for stop in figures.new_stops]
    new = {name: [row[name] for row in rows] for name in (rows[0] if rows else ())}
    others = other_stops_nearby(plan.problem)
    paired, opposite = opposite_stops(plan.problem, plan.stops)
    pairs = [figures.new_stops[stop] for stop in paired.tolist()]
    facing = {
        "name": [s.opposite_name for s in pairs],
        "stop_id": [s.stop_ids[-1] if s.stop_ids else "" for s in pairs],
    }
    groups = (
        ("other_stop", others.xy, {"name": others.names}),
        ("existing_stop", listed.xy, named(listed)),
        ("closed_stop", gone.xy, named(gone)),
        ("demand", demand.xy, people),
        ("new_stop", network.locate(plan.stops.link, plan.stops.offset), new),
        ("opposite_stop", network.locate(opposite.link, opposite.offset), facing),
    )
    features = []
    for kind, xy, columns in (group for group in groups if len(group[1])):
        places = points(_in_degrees(xy, network))
        features += _features(kind, "Point", places, {**columns, "x": xy[:, 0], "y": xy[:, 1]})
    return features


_LAYERS = {
    "new_stop": "new_stops",
    "opposite_stop": "opposite_stops",
    "existing_stop": "existing_stops",
    "other_stop": "other_stops",
    "closed_stop": "closed_stops",
    "link": "links",
    "demand": "demand",
    "forbidden_area": "forbidden_areas",
}


def feature_layers(plan: Plan) -> dict[str, list[Any]]:
    """Return the GeoJSON's features, by the name of their layer."""
    layers: dict[str, list[Any]] = {name: [] for name in _LAYERS.values()}
    for feature in json.loads(plan_geojson(plan))["features"]:
        layers[_LAYERS[feature["properties"].pop("kind")]].append(feature)
    return {name: features for name, features in layers.items() if features}
