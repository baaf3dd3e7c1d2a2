"""Networks, settings and plans from the plain data of plan files and project files."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from shapely.errors import ShapelyError
from shapely.geometry import shape

from stoploc.base.arrays import Floats, coordinates, numbers_from
from stoploc.base.notes import Severity, note
from stoploc.base.saved_notes import restored_notes
from stoploc.base.wording import Wording
from stoploc.evaluation.timing import timing_of
from stoploc.geometry.projection import crs_name
from stoploc.inputs.demand import Demand, empty_demand
from stoploc.inputs.gauge import Gauge
from stoploc.inputs.network import (
    Closure,
    Layout,
    Network,
    layout_of,
    service_of,
)
from stoploc.inputs.network_parts import checked_lines
from stoploc.inputs.other_stops import OtherStops
from stoploc.inputs.passengers import Passengers
from stoploc.inputs.problem import EARLIER_SETTINGS, Problem
from stoploc.inputs.rules import Rules
from stoploc.inputs.service import FeedFile
from stoploc.inputs.siting import AVOID
from stoploc.inputs.stops import Stops
from stoploc.inputs.streets import Streets
from stoploc.inputs.vehicle import Vehicle
from stoploc.models.common.solution import ClosingPoint, FrontPoint, GainPoint
from stoploc.read.service_record import service_from
from stoploc.results.by_hand import plan_by_hand
from stoploc.results.plan import Plan, model_of, reads_passengers

# What reading a record raises when it is not what was written.
DAMAGE = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, ShapelyError)
RIDERS_SINCE = 4  # the format
# What the models' options were before they could be chosen. Files saved until then lack them.
EARLIER_OPTIONS = {"protect": "none"}


def distance_from(record: Any) -> str | Gauge | Streets:
    """Return the way of measuring distance that a record describes."""
    if isinstance(record, str):
        return record
    return Streets(**record) if "lines" in record else Gauge(**record)


def network_from(
    record: Any, closure: Closure | None = None, feed: FeedFile | None = None
) -> Network:
    """Return a network of exactly these links, neither cut nor joined, since offsets need them."""
    stops, names = coordinates(record["stops"], "stops"), tuple(map(str, record["stop_names"]))
    if len(stops) != len(names):
        raise ValueError("stops and names do not match")
    lines, line_loads = links, loads = checked_lines(
        record["links"], numbers_from(record["loads"]), []
    )
    if source := record["source"]:
        lines, line_loads = checked_lines(source["lines"], numbers_from(source["loads"]), [])
    return Layout(
        lines=lines,
        line_loads=line_loads,
        links=tuple(links),
        loads=loads,
        stop_xy=stops,
        stop_names=names,
        crs=crs_name(record["crs"]),
        closure=closure,
        taken_ids=tuple(map(str, record.get("taken_ids", ()))),
        service=service_of(closure.before)
        if closure
        else service_from(record.get("service"), feed),
        other_stops=layout_of(closure.before).other_stops if closure else _other_stops(record),
        obstacles=layout_of(closure.before).obstacles if closure else _obstacles(record),
    ).network()


def _other_stops(record: Any) -> OtherStops:
    stored = record.get("other_stops", {"xy": (), "names": ()})
    stops = OtherStops(coordinates(stored["xy"], "other stops"), tuple(map(str, stored["names"])))
    if len(stops.xy) != len(stops.names):
        raise ValueError("other stops and names do not match")
    return stops


def _obstacles(record: Any) -> dict[str, tuple[Floats, ...]]:
    stored = record.get("obstacles", {})
    return {
        kind: tuple(coordinates(line, kind) for line in stored[kind])
        for kind in AVOID.chosen(stored)
    }


def demand_from(xy: Any, **fields: Any) -> Demand:
    """Return the demand at these places, which may be none."""
    return Demand(xy, **fields) if len(xy) else empty_demand()


def closure_from(record: Any) -> Closure | None:
    """Return today's network with the stops that close, or None if the record is empty."""
    return record and Closure(network_from(record["before"]), tuple(map(int, record["closed"])))


def rules_from(record: Any) -> Rules:
    """Return the planner's rules, whose forbidden areas are saved as GeoJSON geometries."""
    return Rules(**{**record, "forbidden": map(shape, record["forbidden"])})


def problem_from(
    settings: Any,
    network: Network,
    demand: Demand,
    distance: str | Gauge | Streets,
    notes: Iterable[str],
) -> Problem:
    """Return a problem of this data, with saved settings. Those that a file lacks are as then."""
    return Problem(
        network,
        demand,
        radius=settings["radius"],
        vehicle=Vehicle(**settings["vehicle"]),
        passengers=Passengers(**settings["passengers"]),
        distance=distance,
        rules=rules_from(settings["rules"]),
        notes=restored_notes(list(map(str, notes))),
        halt_loss=settings.get("halt_loss"),
        build_on=tuple(map(shape, settings.get("build_on", ()))),
        **{name: settings.get(name, earlier) for name, earlier in EARLIER_SETTINGS.items()},
    )


def plan_from(
    figures: Any, problem: Problem, stops: Stops, options: Any, history: Any, version: int
) -> Plan:
    """Return the plan whose `saved_figures` these are, in a file of this format `version`.

    It is measured again, and refused if that does not give the saved figures.
    """
    notes = restored_notes(list(map(str, figures["notes"])), figures.get("note_data"))
    data_notes = len(problem.notes)
    if notes[:data_notes] == problem.notes:
        problem = replace(problem, notes=notes[:data_notes])
    firmness = figures.get("firmness")
    plan = Plan(
        problem=problem,
        model=str(figures["model"]),
        options=dict(options),
        stops=stops,
        status="optimal" if figures["status"] == "optimal" else "feasible",
        bound=float(figures["bound"]),
        candidates=figures["candidates"] and int(figures["candidates"]),
        solve_seconds=float(figures["solve_seconds"]),
        firmness=firmness
        and {str(id_): tuple(map(str, trials)) for id_, trials in firmness.items()},
        history=tuple(map(float, history)),
        notes=notes[data_notes:],
        **_fronts(figures, problem),
    )
    plan = _migrated(plan, version)
    same = math.isclose(plan.objective, figures["objective"], rel_tol=1e-9, abs_tol=1e-6)
    if same and math.isclose(plan.figures.covered_weight, figures["covered_weight"]):
        return plan
    if version > 1 or not _was_mismeasured(problem):
        raise ValueError("its stops no longer give its figures")
    measured = plan_by_hand(problem, stops)
    return replace(measured, notes=(*measured.notes, plan_measured_anew()))


@note(Severity.WARNING)
def plan_measured_anew(say: Wording) -> str:
    return (
        "The StopLoc that saved this plan halted where a ring's drawing starts, and did not "
        "connect a line that ends on another. The plan was measured anew. For a proof, solve again."
    )


def _fronts(figures: Any, problem: Problem) -> dict[str, Any]:
    """Return the plan's fields for its front. Where riders decide, "front" holds the gains."""
    pairs = zip(figures.get("front", ()), figures.get("front_bounds", ()), strict=True)
    points = [(int(k), float(value), float(bound)) for (k, value), bound in pairs]
    closings = tuple(
        ClosingPoint(int(k), float(lost), float(bound))
        for k, lost, bound in figures.get("closings", ())
    )
    if timing_of(problem).by_riders:
        return {"gains": tuple(GainPoint(*point) for point in points), "closings": closings}
    return {"front": tuple(FrontPoint(*point) for point in points), "closings": closings}


def _migrated(plan: Plan, version: int) -> Plan:
    """Give a plan the options and loads that the release which saved it used without saying."""
    model = model_of(plan)
    earlier = {name: value for name, value in EARLIER_OPTIONS.items() if name in model.options()}
    plan = replace(plan, options={**plan.options, **earlier, **plan.options})
    if version < RIDERS_SINCE and reads_passengers(model):
        return replace(plan, problem=_with_loads_of_then(plan.problem))
    return plan


def _with_loads_of_then(problem: Problem) -> Problem:
    """Give a feed's links the default load, as formats before 4 did in place of its riders'."""
    if not service_of(problem.network):
        return problem
    loads = problem.passengers.on_board(problem.network.loads)
    return replace(problem, network=replace(layout_of(problem.network), loads=loads).network())


def _was_mismeasured(problem: Problem) -> bool:
    """Tell whether the figures in a file of format 1 may differ from the right ones."""
    return isinstance(problem.distance, Streets) or bool(layout_of(problem.network).rings.any())
