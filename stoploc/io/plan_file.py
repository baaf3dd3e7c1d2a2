"""A plan as GeoJSON, and back. docs/files.md describes the format."""

import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from stoploc.arrays import Floats
from stoploc.demand import Demand
from stoploc.errors import InputError
from stoploc.io.geojson_reader import parse_json
from stoploc.io.reading import FilePath, read_bytes
from stoploc.io.text import decode
from stoploc.models import model_named
from stoploc.models.solution import FrontPoint
from stoploc.network import Network, restore_network
from stoploc.passengers import Passengers
from stoploc.plan import Plan
from stoploc.problem import Problem
from stoploc.projection import crs_name, to_degrees
from stoploc.stops import Stops
from stoploc.vehicle import Vehicle
from stoploc.version import __version__

FORMAT = 1
DECIMALS = 9  # of a degree: a tenth of a millimetre


def plan_figures(plan: Plan) -> dict[str, Any]:
    """The plan's figures as JSON: what `solve --json` prints."""
    figures = plan.figures
    result = {
        "model": plan.model,
        "status": plan.status,
        "objective": plan.objective,
        "bound": plan.bound,
        "gap": plan.gap,
        "candidates": plan.candidates,
        "new_stops": len(plan.stops),
        "covered_weight": figures.covered_weight,
        "total_weight": figures.total_weight,
        "unreachable": len(figures.unreachable),
        "mean_distance_m": _finite(figures.mean_distance),
        "worst_distance_m": _finite(figures.worst_distance),
        "running_time_s": figures.running_time,
        "solve_seconds": plan.solve_seconds,
        "notes": [*plan.problem.notes, *plan.notes],
    }
    if plan.front:
        result["front"] = [[point.new_stops, point.covered_weight] for point in plan.front]
        result["front_bounds"] = [point.bound for point in plan.front]
    return result


def plan_geojson(plan: Plan) -> str:
    problem, network = plan.problem, plan.problem.network
    member = {
        "format": FORMAT,
        "version": __version__,
        "crs": network.crs,
        "settings": {
            "radius": problem.radius,
            "vehicle": asdict(problem.vehicle),
            "passengers": asdict(problem.passengers),
            "options": dict(plan.options),
        },
        "figures": plan_figures(plan),
        "history": plan.history,
        "input_notes": problem.notes,
        # Degrees do not convert back exactly, and offsets refer to the links as computed.
        "link_coordinates": [link.tolist() for link in network.links],
    }
    features = ",\n".join(map(_dumps, _link_features(network) + _point_features(plan)))
    return (
        f'{{"type":"FeatureCollection","features":[\n{features}\n],\n"stoploc":{_dumps(member)}}}\n'
    )


def _dumps(value: Any) -> str:
    return json.dumps(
        value,
        ensure_ascii=False,
        allow_nan=False,
        separators=(",", ":"),
        default=lambda v: v.item(),
    )


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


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
                "load": _finite(network.loads[link]),
            },
        )
        for link, line in enumerate(lines)
    ]


def _point_features(plan: Plan) -> list[Any]:
    network, demand, figures = plan.problem.network, plan.problem.demand, plan.figures
    existing = [{"name": name} for name in network.stop_names]
    people = [
        {
            "name": demand.names[point],
            "weight": demand.weights[point],
            "state": figures.state[point],
            "distance_before": _finite(round(figures.distance_before[point], 3)),
            "distance_after": _finite(round(figures.distance_after[point], 3)),
            "distance_to_track": round(figures.distance_to_track[point], 3),
        }
        for point in range(len(demand))
    ]
    new = [asdict(stop) for stop in figures.new_stops]
    groups = (
        ("existing_stop", network.stop_xy, existing),
        ("demand", demand.xy, people),
        ("new_stop", network.locate(plan.stops.link, plan.stops.offset), new),
    )
    return [
        _feature(kind, "Point", degrees, {**properties, "x": x, "y": y})
        for kind, xy, rows in groups
        for (x, y), degrees, properties in zip(xy, to_degrees(xy, network.crs), rows, strict=True)
    ]


def read_plan(path: FilePath) -> Plan:
    """Load a plan that StopLoc wrote as GeoJSON, with its data and settings."""
    source = Path(path).name
    document = parse_json(decode(read_bytes(path), source, []), source)
    if not isinstance(document, dict) or "stoploc" not in document:
        raise InputError(f"{source} is not a StopLoc plan: it has no “stoploc” member.")
    try:
        if document["stoploc"]["format"] > FORMAT:
            raise InputError(f"{source} was saved by a newer StopLoc. Upgrade to open it.")
        plan = _plan(document)
        _ = plan.figures  # refuses stops that are off the track
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, IndexError, AttributeError) as error:
        raise InputError(f"{source} is a damaged plan ({error!r}). Export it again.") from None
    return plan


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
    )
    problem = Problem(
        network,
        Demand(
            places("demand"), weights=column("demand", "weight"), names=column("demand", "name")
        ),
        radius=settings["radius"],
        vehicle=Vehicle(**settings["vehicle"]),
        passengers=Passengers(**settings["passengers"]),
        notes=tuple(member["input_notes"]),
    )
    front = zip(figures.get("front", ()), figures.get("front_bounds", ()), strict=True)
    plan = Plan(
        problem=problem,
        model=model_named(figures["model"]).name,
        options=dict(settings["options"]),
        stops=Stops(column("new_stop", "link"), column("new_stop", "offset")),
        status=figures["status"],
        bound=float(figures["bound"]),
        candidates=figures["candidates"],
        solve_seconds=float(figures["solve_seconds"]),
        front=tuple(FrontPoint(k, weight, bound) for (k, weight), bound in front),
        history=tuple(member["history"]),
        notes=tuple(figures["notes"][len(problem.notes) :]),
    )
    same = math.isclose(plan.objective, figures["objective"], rel_tol=1e-9, abs_tol=1e-6)
    if not (same and math.isclose(plan.figures.covered_weight, figures["covered_weight"])):
        raise ValueError("its features no longer give its figures")
    return plan
