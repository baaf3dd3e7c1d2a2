"""Networks, settings and results as plain data: what plan files and project files are made of."""

import json
import math
from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import Any

import shapely
from shapely.errors import ShapelyError
from shapely.geometry import mapping, shape

from stoploc.by_hand import plan_by_hand
from stoploc.demand import Demand
from stoploc.gauge import Gauge
from stoploc.models import BY_HAND, model_named
from stoploc.models.solution import ClosingPoint, FrontPoint
from stoploc.network import (
    Closure,
    Network,
    closure_of,
    restore_network,
    rings_of,
    source_of,
    taken_ids,
    with_taken_ids,
)
from stoploc.passengers import Passengers
from stoploc.plan import Plan
from stoploc.problem import Problem
from stoploc.projection import crs_name
from stoploc.rules import Rules
from stoploc.stops import Stops
from stoploc.streets import Streets
from stoploc.vehicle import Vehicle

# What reading a record raises when it is not what was written.
DAMAGE = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, ShapelyError)


def dumps(value: Any) -> str:
    """Strict, compact JSON, of NumPy's values and Shapely's shapes too."""

    def plain(other: Any) -> Any:
        return mapping(other) if isinstance(other, shapely.Geometry) else other.tolist()

    return json.dumps(
        value, ensure_ascii=False, allow_nan=False, separators=(",", ":"), default=plain
    )


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def numbers_from(values: Iterable[Any]) -> list[float]:
    return [math.nan if value is None else float(value) for value in values]


def network_record(network: Network) -> dict[str, Any]:
    return {
        "crs": network.crs,
        "links": network.links,
        "loads": list(map(finite, network.loads)),
        "stops": network.stop_xy,
        "stop_names": network.stop_names,
        "source": source_record(network),
        "taken_ids": taken_ids(network),
    }


def source_record(network: Network) -> dict[str, Any]:
    """The lines as given, on which the ways from the streets and the closing of stops depend."""
    lines, loads = source_of(network)
    return {"lines": lines, "loads": list(map(finite, loads))}


def source_from(record: Any) -> Any:
    return record and (record["lines"], numbers_from(record["loads"]))


def distance_record(distance: str | Gauge | Streets) -> Any:
    if isinstance(distance, Streets):
        return {
            "lines": distance.lines,
            "bridges": distance.bridges,
            "along_track": distance.along_track,
        }
    return distance if isinstance(distance, str) else vars(distance)


def distance_from(record: Any) -> str | Gauge | Streets:
    if isinstance(record, str):
        return record
    return Streets(**record) if "lines" in record else Gauge(**record)


def demand_extras(demand: Demand) -> dict[str, Any]:
    """The arguments of `Demand` besides places, weights and names."""
    return {
        "groups": demand.groups,
        "radii": None if demand.radii is None else list(map(finite, demand.radii)),
        "gauges": demand.gauges and [own and str(own) for own in demand.gauges],
    }


def network_from(record: Any, closure: Closure | None = None) -> Network:
    stops, names = record["stops"], list(map(str, record["stop_names"]))
    if len(stops) != len(names):
        raise ValueError("stops and names do not match")
    loads, crs = numbers_from(record["loads"]), crs_name(record["crs"])
    network = restore_network(
        record["links"], loads, stops, names, crs, closure, source_from(record["source"])
    )
    return with_taken_ids(network, record.get("taken_ids", ()))


def closure_record(network: Network) -> dict[str, Any] | None:
    closure = closure_of(network)
    return (
        {"before": network_record(closure.before), "closed": closure.closed}
        if closure.closed
        else None
    )


def closure_from(record: Any) -> Closure | None:
    return record and Closure(network_from(record["before"]), tuple(map(int, record["closed"])))


def rules_from(record: Any) -> Rules:
    return Rules(**{**record, "forbidden": map(shape, record["forbidden"])})


def settings_record(problem: Problem) -> dict[str, Any]:
    return {
        "radius": problem.radius,
        "vehicle": asdict(problem.vehicle),
        "passengers": asdict(problem.passengers),
        "rules": vars(problem.rules),
    }


def problem_from(
    settings: Any,
    network: Network,
    demand: Demand,
    distance: str | Gauge | Streets,
    notes: Iterable[str],
) -> Problem:
    return Problem(
        network,
        demand,
        radius=settings["radius"],
        vehicle=Vehicle(**settings["vehicle"]),
        passengers=Passengers(**settings["passengers"]),
        distance=distance,
        rules=rules_from(settings["rules"]),
        notes=tuple(map(str, notes)),
    )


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
        "closed_stops": len(figures.closed_stops),
        "covered_weight": figures.covered_weight,
        "lost_weight": figures.lost_weight,
        "total_weight": figures.total_weight,
        "covered_groups": figures.covered_groups,
        "unreachable": len(figures.unreachable),
        "mean_distance_m": finite(figures.mean_distance),
        "worst_distance_m": finite(figures.worst_distance),
        "running_time_s": figures.running_time,
        "ride_hours": figures.ride_hours,
        "added_time_s": figures.added_time,
        "today_time_s": figures.today_time,
        "solve_seconds": plan.solve_seconds,
        "notes": [*plan.problem.notes, *plan.notes],
    }
    if plan.front:
        result["front"] = [[point.new_stops, point.covered_weight] for point in plan.front]
        result["front_bounds"] = [point.bound for point in plan.front]
    if plan.closings:
        result["closings"] = [[p.closed_stops, p.lost_weight, p.bound] for p in plan.closings]
    return result


def plan_from(
    figures: Any, problem: Problem, stops: Stops, options: Any, history: Any, version: int
) -> Plan:
    """The plan whose `plan_figures` these are, in a file of this format `version`."""
    front = zip(figures.get("front", ()), figures.get("front_bounds", ()), strict=True)
    plan = Plan(
        problem=problem,
        model=BY_HAND if figures["model"] == BY_HAND else model_named(figures["model"]).name,
        options=dict(options),
        stops=stops,
        status="optimal" if figures["status"] == "optimal" else "feasible",
        bound=float(figures["bound"]),
        candidates=figures["candidates"] and int(figures["candidates"]),
        solve_seconds=float(figures["solve_seconds"]),
        front=tuple(
            FrontPoint(int(k), float(weight), float(bound)) for (k, weight), bound in front
        ),
        closings=tuple(
            ClosingPoint(int(k), float(lost), float(bound))
            for k, lost, bound in figures.get("closings", ())
        ),
        history=tuple(map(float, history)),
        notes=tuple(map(str, figures["notes"][len(problem.notes) :])),
    )
    same = math.isclose(plan.objective, figures["objective"], rel_tol=1e-9, abs_tol=1e-6)
    if same and math.isclose(plan.figures.covered_weight, figures["covered_weight"]):
        return plan
    if version > 1 or not _was_mismeasured(problem):
        raise ValueError("its stops no longer give its figures")
    note = (
        "The StopLoc that saved this plan halted where a ring's drawing starts, and did not "
        "connect a line that ends on another. The plan was measured anew. For a proof, solve again."
    )
    measured = plan_by_hand(problem, stops)
    return replace(measured, notes=(*measured.notes, note))


def _was_mismeasured(problem: Problem) -> bool:
    """Whether the figures in a file of format 1 may differ from the right ones."""
    return isinstance(problem.distance, Streets) or bool(rings_of(problem.network).any())
