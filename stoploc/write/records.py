"""Networks, settings and results as plain data: what plan files and project files are made of."""

import json
from dataclasses import MISSING, asdict, fields
from typing import Any

import shapely
from shapely.geometry import mapping

from stoploc.base.arrays import finite
from stoploc.base.wording import PEOPLE
from stoploc.evaluation.evaluator import NewStop
from stoploc.inputs.demand import Demand
from stoploc.inputs.gauge import Gauge
from stoploc.inputs.network import (
    Network,
    closure_of,
    layout_of,
    service_of,
)
from stoploc.inputs.problem import EARLIER_SETTINGS, Problem
from stoploc.inputs.streets import Streets
from stoploc.results.plan import Plan
from stoploc.results.protection import protected_kinds
from stoploc.results.stop_status import skipped_stop_ids
from stoploc.track.riders import riders_of
from stoploc.write.service_record import service_record


def _plain(other: Any) -> Any:
    return mapping(other) if isinstance(other, shapely.Geometry) else other.tolist()


# Strict, compact JSON, of NumPy's values and Shapely's shapes too.
dumps = json.JSONEncoder(
    ensure_ascii=False, check_circular=False, allow_nan=False, separators=(",", ":"), default=_plain
).encode


def network_record(network: Network) -> dict[str, Any]:
    return {
        "crs": network.crs,
        "links": network.links,
        "loads": list(map(finite, network.loads)),
        "stops": network.stop_xy,
        "stop_names": network.stop_names,
        "source": source_record(network),
        "taken_ids": layout_of(closure_of(network).before).taken_ids,
        "service": None if closure_of(network).closed else service_record(service_of(network)),
        **surroundings_record(network),
    }


def surroundings_record(network: Network) -> dict[str, Any]:
    """The other stops and the obstacles. A network that has closed stops takes today's."""
    layout = layout_of(network)
    if layout.closure:
        return {}
    return {"other_stops": vars(layout.other_stops), "obstacles": layout.obstacles}


def source_record(network: Network) -> dict[str, Any]:
    """The lines as given, on which the ways from the streets and the closing of stops depend."""
    layout = layout_of(network)
    return {"lines": layout.lines, "loads": list(map(finite, layout.line_loads))}


def distance_record(distance: str | Gauge | Streets) -> Any:
    if isinstance(distance, Streets):
        return {
            "lines": distance.lines,
            "bridges": distance.bridges,
            "along_track": distance.along_track,
        }
    return distance if isinstance(distance, str) else vars(distance)


def demand_extras(demand: Demand) -> dict[str, Any]:
    """The arguments of `Demand` besides places, weights and names."""
    return {
        "groups": demand.groups,
        "radii": None if demand.radii is None else list(map(finite, demand.radii)),
        "gauges": demand.gauges and [own and str(own) for own in demand.gauges],
        "spread": demand.spread,
        **unit_record(demand),
    }


def unit_record(demand: Demand) -> dict[str, str]:
    """Empty where the weights are people."""
    return {} if demand.unit == PEOPLE else {"unit": demand.unit}


def closure_record(network: Network) -> dict[str, Any] | None:
    closure = closure_of(network)
    return (
        {"before": network_record(closure.before), "closed": closure.closed}
        if closure.closed
        else None
    )


def settings_record(problem: Problem) -> dict[str, Any]:
    return {
        "radius": problem.radius,
        "vehicle": asdict(problem.vehicle),
        "passengers": asdict(problem.passengers),
        "rules": vars(problem.rules),
        "halt_loss": problem.halt_loss,
        "build_on": problem.build_on,
        **{name: getattr(problem, name) for name in EARLIER_SETTINGS},
    }


def new_stop_record(stop: NewStop, on_routes: bool) -> dict[str, Any]:
    """Flat, as a table's row. Only a stop on routes has their lists, each as one text."""
    if on_routes:
        values = vars(stop).items()
        return {name: "; ".join(v) if isinstance(v, tuple) else v for name, v in values}
    return {f.name: getattr(stop, f.name) for f in fields(stop) if f.default is MISSING}


def plan_figures(plan: Plan) -> dict[str, Any]:
    """The plan's figures as JSON: what `solve --json` prints."""
    figures = plan.figures
    result: dict[str, Any] = {
        "model": plan.model,
        "status": plan.status,
        "objective": plan.objective,
        "bound": plan.bound,
        "gap": plan.gap,
        "candidates": plan.candidates,
        "new_stops": len(plan.stops),
        "closed_stops": len(figures.closed_stops),
        "covered_weight": figures.covered_weight,
        "newly_covered_weight": figures.newly_covered_weight,
        "lost_weight": figures.lost_weight,
        "total_weight": figures.total_weight,
        **unit_record(plan.problem.demand),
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
    if service := service_of(plan.problem.network):
        result["date"] = service.date or None
        result["closed_stop_ids"] = list(figures.closed_stop_ids)
        result["skipped_stop_ids"] = skipped_stop_ids(plan)
        result["protected"] = protected_kinds(plan)
        result["vehicle_hours_saved"] = figures.vehicle_hours_saved
        result["routes"] = [
            {name: value for name, value in vars(own).items() if value is not None}
            | {"seconds_scheduled": finite(own.seconds_scheduled)}
            for own in figures.routes
        ]
    if riders := riders_of(plan.problem):
        result["riders"] = "estimated" if riders.estimated else "counted"
    if figures.walk_hours_added is not None:
        result["walk_hours_added"] = figures.walk_hours_added
        result["ride_hours_saved"] = figures.ride_hours_saved
        result["halt_loss_s"] = plan.problem.halt_loss or plan.problem.vehicle.halt_loss
    if plan.gains:
        result["front"] = [[point.closed_stops, point.hours_saved] for point in plan.gains]
        result["front_bounds"] = [point.bound for point in plan.gains]
    if plan.firmness is not None:
        result["firmness"] = {id_: list(trials) for id_, trials in plan.firmness.items()}
    if plan.front:
        result["front"] = [[point.new_stops, point.covered_weight] for point in plan.front]
        result["front_bounds"] = [point.bound for point in plan.front]
    if plan.closings:
        result["closings"] = [[p.closed_stops, p.lost_weight, p.bound] for p in plan.closings]
    return result
