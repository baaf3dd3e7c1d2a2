"""A plan as GeoJSON. docs/files.md describes the format."""

import json
from typing import Any

import numpy as np
import shapely
from shapely.geometry import mapping

from stoploc.base.arrays import Floats, finite
from stoploc.geometry.projection import to_degrees
from stoploc.inputs.network import Listed, Network, closure_of, layout_of, service_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.streets import Streets
from stoploc.read.plan_file import FORMAT
from stoploc.results.plan import Plan
from stoploc.version import __version__
from stoploc.write import records
from stoploc.write.records import (
    closure_record,
    dumps,
    new_stop_record,
    plan_figures,
    settings_record,
)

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
        "sites": {"stops": network.stop_xy, "stop_names": network.stop_names}
        if service_of(network)
        else None,
        "taken_ids": layout_of(closure_of(network).before).taken_ids,
        "service": None
        if closure_of(network).closed
        else records.service_record(service_of(network)),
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
    listed, gone, on_routes = (
        layout_of(network).listed,
        closure_of(network).gone,
        bool(figures.routes),
    )

    def named(stops: Listed) -> list[dict[str, Any]]:
        pairs = zip(stops.names, stops.ids, strict=True)
        return [{"name": name, **({"stop_id": id_} if on_routes else {})} for name, id_ in pairs]

    people = [
        {
            "name": demand.names[point],
            "weight": demand.weights[point],
            **records.unit_record(demand),
            "state": figures.state[point],
            "distance_before": finite(round(figures.distance_before[point], 3)),
            "distance_after": finite(round(figures.distance_after[point], 3)),
            "distance_to_track": finite(round(figures.distance_to_track[point], 3)),
        }
        for point in range(len(demand))
    ]
    new = [new_stop_record(stop, on_routes) for stop in figures.new_stops]
    groups = (
        ("existing_stop", listed.xy, named(listed)),
        ("closed_stop", gone.xy, named(gone)),
        ("demand", demand.xy, people),
        ("new_stop", network.locate(plan.stops.link, plan.stops.offset), new),
    )
    return [
        _feature(kind, "Point", degrees, {**properties, "x": x, "y": y})
        for kind, xy, rows in groups
        for (x, y), degrees, properties in zip(xy, to_degrees(xy, network.crs), rows, strict=True)
    ]


_LAYERS = {
    "new_stop": "new_stops",
    "existing_stop": "existing_stops",
    "closed_stop": "closed_stops",
    "link": "links",
    "demand": "demand",
    "forbidden_area": "forbidden_areas",
}


def feature_layers(plan: Plan) -> dict[str, list[Any]]:
    """The GeoJSON's features, by the name of their layer."""
    layers: dict[str, list[Any]] = {name: [] for name in _LAYERS.values()}
    for feature in json.loads(plan_geojson(plan))["features"]:
        layers[_LAYERS[feature["properties"].pop("kind")]].append(feature)
    return {name: features for name, features in layers.items() if features}
