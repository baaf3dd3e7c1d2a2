"""Plans that no model made: any set of stops, or a saved plan under other settings or data."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from stoploc.base.errors import InputError
from stoploc.evaluation.caveats import plan_notes, rider_notes
from stoploc.evaluation.conflicts import broken_rules
from stoploc.evaluation.evaluator import UNREACHABLE, evaluate, todays
from stoploc.geometry.linking import stops_at
from stoploc.geometry.projection import convert
from stoploc.inputs.network import SNAP_DISTANCE, closure_of, layout_of, service_of, with_closed
from stoploc.inputs.problem import Problem, for_closing
from stoploc.inputs.stops import Stops, in_track_order
from stoploc.models.by_hand import ByHand, OwnList
from stoploc.models.on_routes.remarks import coarse_notes
from stoploc.results.plan import Plan, model_of, with_doubts
from stoploc.track.riders import riders_of


def plan_by_hand(problem: Problem, stops: Stops | None = None) -> Plan:
    """A plan of just these stops, to export or compare. Its notes name the rules that it breaks."""
    stops = in_track_order(Stops() if stops is None else stops)
    closure = closure_of(problem.network)
    problem = for_closing(problem) if closure.closed and not len(stops) else problem
    figures = evaluate(problem, stops)
    plan = Plan(
        problem=problem,
        model=ByHand.name,
        options={},
        stops=stops,
        status="feasible",
        bound=float(problem.demand.weights[figures.state != UNREACHABLE].sum()),
        candidates=None,
        solve_seconds=0.0,
        notes=(*broken_rules(problem, stops, figures), *plan_notes(problem, figures)),
    )
    vars(plan)["figures"] = figures  # already measured
    return with_doubts(plan)


def measure_plan(plan: Plan, problem: Problem) -> Plan:
    """The plan's new and closed stops, measured with the data, settings and rules of `problem`."""
    old, closure = plan.problem.network, closure_of(plan.problem.network)
    network = closure_of(problem.network).before
    if network is closure.before:
        return _alike(plan, replace(problem, network=old), plan.stops)
    xy = old.locate(plan.stops.link, plan.stops.offset)
    gone = closure.before.stop_xy[closure.gone.site]
    if old.crs and network.crs:
        xy, gone = (convert(places, old.crs, network.crs) for places in (xy, gone))
    listed = layout_of(network).listed
    if service_of(old) and service_of(network):
        closed = np.isin(listed.ids, closure.gone.ids)
    else:
        closed = np.isin(
            listed.site, stops_at(gone, network.stop_xy) if np.isfinite(gone).all() else []
        )
    network = with_closed(network, np.flatnonzero(closed))
    stops = network.snap(np.nan_to_num(xy, posinf=1e9, neginf=-1e9))
    away = np.hypot(*(network.locate(stops.link, stops.offset) - xy).T)
    for stop in np.flatnonzero(~(away <= SNAP_DISTANCE)):
        raise InputError(
            f"The plan's stop “{plan.figures.new_stops[stop].name}” is not on this track. "
            "Use the network that the plan was made for."
        )
    return _alike(plan, replace(problem, network=network), stops)


def _alike(plan: Plan, problem: Problem, stops: Stops) -> Plan:
    """Closures that were weighed by their riders are so again, if there are any."""
    if model_of(plan).weights and riders_of(problem):
        return listed_plan(problem, stops, own_list(plan.options))
    problem = for_closing(problem) if model_of(plan).closes else problem
    return plan_by_hand(replace(problem, halt_loss=None), stops)


def own_list(options: Mapping[str, Any]) -> OwnList:
    """With those of these options that it has."""
    given = {name: own for name, own in options.items() if own is not None}
    return OwnList(**{name: given[name] for name in OwnList.options().keys() & given.keys()})


def listed_plan(problem: Problem, stops: Stops, model: OwnList) -> Plan:
    """The problem's closures and these new stops, weighed by their riders. It has no bound."""
    plan = plan_by_hand(model.measuring(problem), stops)
    figures, value = plan.figures, model.objective(plan.problem, plan.figures)
    notes = rider_notes(plan.problem) + coarse_notes(todays(plan.problem)) + plan.notes
    plan = replace(plan, model=model.name, options=asdict(model), bound=value, notes=notes)
    vars(plan)["figures"] = figures
    return with_doubts(plan)
