"""Networks, settings and results as plain data: what plan files and project files are made of."""

import json
from dataclasses import MISSING, asdict, astuple, fields
from typing import Any

import shapely
from shapely.geometry import mapping

from stoploc.base.arrays import finite
from stoploc.base.saved_notes import note_records
from stoploc.base.wording import PEOPLE, TERMINAL
from stoploc.evaluation.new_stops import NewStop
from stoploc.evaluation.timing import timing_of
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
from stoploc.results.figures.catalogue import VEHICLE_HOURS_A_DAY
from stoploc.results.figures.listing import figure_records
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
    """Return all that is needed to make the network again, with exactly the same links."""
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
    """Return the other stops and the obstacles. A network with closed stops uses today's."""
    layout = layout_of(network)
    if layout.closure:
        return {}
    return {"other_stops": vars(layout.other_stops), "obstacles": layout.obstacles}


def source_record(network: Network) -> dict[str, Any]:
    """Return the lines as given, on which walks along streets and the closing of stops depend."""
    layout = layout_of(network)
    return {"lines": layout.lines, "loads": list(map(finite, layout.line_loads))}


def distance_record(distance: str | Gauge | Streets) -> Any:
    """Return how distance is measured: a name, a gauge's numbers, or the streets."""
    if isinstance(distance, Streets):
        return {
            "lines": distance.lines,
            "bridges": distance.bridges,
            "along_track": distance.along_track,
        }
    return distance if isinstance(distance, str) else vars(distance)


def demand_extras(demand: Demand) -> dict[str, Any]:
    """Return the arguments of `Demand` besides places, weights and names."""
    return {
        "groups": demand.groups,
        "radii": None if demand.radii is None else list(map(finite, demand.radii)),
        "gauges": demand.gauges and [gauge and str(gauge) for gauge in demand.gauges],
        "spread": demand.spread,
        **unit_record(demand),
    }


def unit_record(demand: Demand) -> dict[str, str]:
    """Return what the weights count, or nothing if they are people."""
    return {} if demand.unit == PEOPLE else {"unit": demand.unit}


def closure_record(network: Network) -> dict[str, Any] | None:
    """Return today's network and which of its stops close, or None if none does."""
    closure = closure_of(network)
    return (
        {"before": network_record(closure.before), "closed": closure.closed}
        if closure.closed
        else None
    )


def settings_record(problem: Problem) -> dict[str, Any]:
    """Return a problem's settings and rules, which is all of it but its data."""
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
    """Return a new stop as a table's row. Only on routes has it their lists, each as one text."""
    if on_routes:
        values = vars(stop).items()
        return {name: "; ".join(v) if isinstance(v, tuple) else v for name, v in values}
    return {f.name: getattr(stop, f.name) for f in fields(stop) if f.default is MISSING}


def plan_figures(plan: Plan) -> dict[str, Any]:
    """Return what `solve --json` prints: the plan's proof, figures, notes and front."""
    figures = plan.figures
    return {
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
        **_service_figures(plan),
        **_front_record(plan),
        "figures": figure_records(plan),
    }


def saved_figures(plan: Plan) -> dict[str, Any]:
    """Return `plan_figures` for a saved file, which also keeps each note's kind and values."""
    return plan_figures(plan) | {"note_data": note_records([*plan.problem.notes, *plan.notes])}


def _service_figures(plan: Plan) -> dict[str, Any]:
    """Return the keys that only a plan on a feed has."""
    figures, record = plan.figures, dict[str, Any]()
    if service := service_of(plan.problem.network):
        record["date"] = service.date or None
        record["closed_stop_ids"] = list(figures.closed_stop_ids)
        record["skipped_stop_ids"] = skipped_stop_ids(plan)
        record["protected"] = protected_kinds(plan)
        record["vehicle_hours_today"] = VEHICLE_HOURS_A_DAY.of(plan, TERMINAL).today
        record["vehicle_hours_saved"] = figures.vehicle_hours_saved
        record["routes"] = [
            {name: value for name, value in vars(route).items() if value is not None}
            | {"seconds_scheduled": finite(route.seconds_scheduled)}
            for route in figures.routes
        ]
    if riders := riders_of(plan.problem):
        record["riders"] = "estimated" if riders.estimated else "counted"
    if figures.walk_hours_added is not None:
        record["walk_hours_added"] = figures.walk_hours_added
        record["ride_hours_saved"] = figures.ride_hours_saved
        record["halt_loss_s"] = timing_of(plan.problem).halt_loss
    if plan.firmness is not None:
        record["firmness"] = {id_: list(trials) for id_, trials in plan.firmness.items()}
    return record


def _front_record(plan: Plan) -> dict[str, Any]:
    """Return whichever front the plan has. `read/records.py` reads it back."""
    if plan.gains:
        return {
            "front": [[point.closed_stops, point.hours_saved] for point in plan.gains],
            "front_bounds": [point.bound for point in plan.gains],
        }
    if plan.front:
        return {
            "front": [[point.new_stops, point.covered_weight] for point in plan.front],
            "front_bounds": [point.bound for point in plan.front],
        }
    if plan.closings:
        return {"closings": [list(astuple(point)) for point in plan.closings]}
    return {}
