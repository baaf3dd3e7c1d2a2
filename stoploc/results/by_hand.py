"""Plans that no model made: any set of stops, or a saved plan under other settings or data."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from stoploc.base.arrays import Floats, Ints
from stoploc.base.errors import InputError
from stoploc.evaluation.caveats import plan_notes, rider_notes
from stoploc.evaluation.conflicts import broken_rules
from stoploc.evaluation.evaluator import UNREACHABLE, evaluate
from stoploc.evaluation.timing import todays
from stoploc.geometry.linking import stops_at
from stoploc.geometry.projection import convert
from stoploc.inputs.network import (
    SNAP_DISTANCE,
    Network,
    closure_of,
    layout_of,
    service_of,
    with_closed,
)
from stoploc.inputs.problem import Problem, for_closing
from stoploc.inputs.stops import Stops, in_track_order
from stoploc.models.by_hand import ByHand, OwnList
from stoploc.models.on_routes.remarks import coarse_notes
from stoploc.results.plan import Plan, model_of, with_doubts, with_figures
from stoploc.track.riders import riders_of


def plan_by_hand(problem: Problem, stops: Stops | None = None) -> Plan:
    """Make a plan of just these stops, to export or to compare.

    Parameters
    ----------
    problem
        The network, the demand and the settings to measure with.
    stops
        The new stops, as links and offsets in metres. With none, the plan changes nothing.

    Returns
    -------
    Plan
        A plan of the model "manual". Its notes name any rules that it breaks.

    Examples
    --------
    >>> import stoploc
    >>> network = stoploc.Network([[(0, 0), (4000, 0)]])
    >>> problem = stoploc.Problem(network, stoploc.Demand([(1000, 300)], weights=[70]), radius=500)
    >>> plan = stoploc.plan_by_hand(problem, network.snap([(1200, 10)]))
    >>> plan.model, plan.figures.covered_weight
    ('manual', 70.0)
    """
    stops = in_track_order(Stops() if stops is None else stops)
    if closure_of(problem.network).closed and not len(stops):
        problem = for_closing(problem)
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
    return with_doubts(with_figures(plan, figures))


def measure_plan(plan: Plan, problem: Problem) -> Plan:
    """Measure a plan's new and closed stops with other data, settings or rules.

    Parameters
    ----------
    plan
        Any plan, such as one that was saved.
    problem
        What to measure it with. Its network may be another drawing of the same track.

    Returns
    -------
    Plan
        The same stops as a plan made by hand, of which nothing is proved.

    Raises
    ------
    InputError
        If one of the plan's new stops does not lie on the problem's track.

    Examples
    --------
    >>> import dataclasses, stoploc
    >>> network = stoploc.Network([[(0, 0), (4000, 0)]])
    >>> problem = stoploc.Problem(network, stoploc.Demand([(1000, 300)], weights=[70]), radius=500)
    >>> plan = stoploc.solve(problem, "covering")
    >>> stoploc.measure_plan(plan, dataclasses.replace(problem, radius=250)).figures.covered_weight
    0.0
    """
    planned_on, today = plan.problem.network, closure_of(problem.network).before
    if today is closure_of(planned_on).before:
        return _measured_as(plan, replace(problem, network=planned_on), plan.stops)
    network = with_closed(today, _same_closures(planned_on, today))
    xy = _converted(planned_on.locate(plan.stops.link, plan.stops.offset), planned_on, today)
    stops = network.snap(np.nan_to_num(xy, posinf=1e9, neginf=-1e9))
    off_track = np.hypot(*(network.locate(stops.link, stops.offset) - xy).T)
    for stop in np.flatnonzero(~(off_track <= SNAP_DISTANCE)):
        raise InputError(
            f"The plan's stop “{plan.figures.new_stops[stop].name}” is not on this track. "
            "Use the network that the plan was made for."
        )
    return _measured_as(plan, replace(problem, network=network), stops)


def own_list(options: Mapping[str, Any]) -> OwnList:
    """Return the model that measures a planner's list of closures, with those options it has."""
    given = {name: value for name, value in options.items() if value is not None}
    return OwnList(**{name: given[name] for name in OwnList.options().keys() & given.keys()})


def listed_plan(problem: Problem, stops: Stops, model: OwnList) -> Plan:
    """Weigh the problem's closures and these new stops by their riders. The plan has no bound."""
    plan = plan_by_hand(model.measuring(problem), stops)
    net_hours = model.objective(plan.problem, plan.figures)
    notes = rider_notes(plan.problem) + coarse_notes(todays(plan.problem)) + plan.notes
    listed = replace(plan, model=model.name, options=asdict(model), bound=net_hours, notes=notes)
    return with_doubts(with_figures(listed, plan.figures))


def _converted(xy: Floats, source: Network, target: Network) -> Floats:
    return convert(xy, source.crs, target.crs) if source.crs and target.crs else xy


def _same_closures(planned_on: Network, today: Network) -> Ints:
    """Find a plan's closed stops on another network: by id if both are feeds, else by place."""
    closure, listed = closure_of(planned_on), layout_of(today).listed
    if service_of(planned_on) and service_of(today):
        return np.flatnonzero(np.isin(listed.ids, closure.gone.ids))
    xy = _converted(closure.before.stop_xy[closure.gone.site], planned_on, today)
    if not np.isfinite(xy).all():
        return np.zeros(0, int)
    return np.flatnonzero(np.isin(listed.site, stops_at(xy, today.stop_xy)))


def _measured_as(plan: Plan, problem: Problem, stops: Stops) -> Plan:
    """Measure as `plan` was: what was weighed by riders is so again, if there are riders."""
    if model_of(plan).weights and riders_of(problem):
        return listed_plan(problem, stops, own_list(plan.options))
    problem = for_closing(problem) if model_of(plan).closes else problem
    return plan_by_hand(replace(problem, halt_loss=None), stops)
