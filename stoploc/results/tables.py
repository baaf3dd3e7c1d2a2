"""Plans as rows of named cells, for the dashboard and the report."""

import math
from collections.abc import Mapping
from typing import Any

from stoploc.base.arrays import finite
from stoploc.base.wording import PEOPLE
from stoploc.evaluation.evaluator import NewStop, todays
from stoploc.evaluation.units import in_unit
from stoploc.evaluation.words import (
    distance_words,
    estimate_words,
    ride_unit,
    riders_sentence,
    service_sentence,
    way_words,
)
from stoploc.inputs.network import closure_of, layout_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.streets import Streets
from stoploc.models.common.sentences import skipped_stops
from stoploc.results.comparison import farther, unreachable
from stoploc.results.plan import Plan, answer_sentence, model_of, stand_in_sentence

Rows = list[dict[str, Any]]


def _whole(value: float) -> int | None:
    return None if finite(value) is None else round(value)


def gain_header(plan: Plan) -> str:
    """Where stops close, a new one also takes over people who are covered today."""
    header = "People it keeps or gains" if plan.figures.closed_stops else "People newly covered"
    return in_unit(header, plan.problem.demand)


def new_stop_rows(plan: Plan) -> Rows:
    stops = plan.figures.new_stops
    pins = any(stop.pinned for stop in stops)
    return [
        {
            "Name": stop.name,
            **({"Pinned": "yes" * stop.pinned} if pins else {}),
            gain_header(plan): round(
                stop.newly_covered_weight, 0 if stop.newly_covered_weight >= 10 else 2
            ),
            **_where(plan, stop),
        }
        for stop in stops
    ]


def _where(plan: Plan, stop: NewStop) -> dict[str, Any]:
    if plan.figures.routes:
        return {
            "Routes": ", ".join(stop.routes),
            "Between": " and ".join(stop.between),
            "Stop ids": ", ".join(stop.stop_ids),
            **_to_opposite(plan, stop),
            "May slide (m)": round(stop.slide_to - stop.slide_from),
        }
    return {
        "On the link": plan.problem.network.link_name(stop.link),
        "Position (m)": round(stop.offset),
        "May slide from (m)": round(stop.slide_from),
        "to (m)": round(stop.slide_to),
    }


def _to_opposite(plan: Plan, stop: NewStop) -> dict[str, int | None]:
    """A column for plans that have pairs of stops on one-way streets."""
    if all(other.opposite_x is None for other in plan.figures.new_stops):
        return {}
    header = "To its opposite stop (m)"
    if stop.opposite_x is None or stop.opposite_y is None:
        return {header: None}
    return {header: round(math.dist((stop.x, stop.y), (stop.opposite_x, stop.opposite_y)))}


def route_rows(plan: Plan) -> Rows:
    """Each route and direction, with the minutes of its mean trip."""
    return [
        {
            "Route": own.name,
            "Towards": own.towards,
            "Trips": own.trips,
            "Stops today": own.stops_before,
            "Stops then": own.stops_after,
            "Timetable (min)": finite(round(own.seconds_scheduled / 60, 1)),
            **(
                {}
                if plan.problem.halt_loss
                else {"Modelled (min)": round(own.seconds_today / 60, 1)}
            ),
            f"Change (min){estimate_words(plan.problem) * bool(plan.problem.halt_loss)}": round(
                -own.seconds_saved / 60, 1
            )
            + 0.0,
            "Longest gap today (m)": round(own.gap_before),
            "Longest gap then (m)": round(own.gap_after),
        }
        for own in plan.figures.routes
    ]


def closed_stop_rows(plan: Plan) -> Rows:
    labels = closure_of(plan.problem.network).gone.labels
    header = "Stop closed or skipped" if skipped_stops(plan.problem.network) else "Stop that closes"
    return [{header: label or "(no name)"} for label in labels]


def farther_rows(plan: Plan) -> Rows:
    return [
        {
            "Place": name,
            in_unit("People", plan.problem.demand): weight,
            "Today (m)": _whole(today),
            "Then (m)": _whole(then),
            "Farther by (m)": _whole(then - today),
            "Loses cover": "yes" * lost,
        }
        for name, weight, today, then, lost in farther(plan)
    ]


def unreachable_rows(plan: Plan) -> Rows:
    headers = ("Name", in_unit("People", plan.problem.demand), "Radius that would reach it (m)")
    return [dict(zip(headers, row, strict=True)) for row in unreachable(plan)]


def scenario_rows(plans: Mapping[str, Plan]) -> Rows:
    skipped = {name: len(skipped_stops(plan.problem.network)) for name, plan in plans.items()}
    units = {plan.problem.demand.unit for plan in plans.values()}
    return [
        {
            "Plan": name,
            "Radius (m)": plan.problem.radius,
            "New stops": len(plan.stops),
            "Closed": len(plan.figures.closed_stops) - skipped[name],
            **({"Skipped": skipped[name]} if any(skipped.values()) else {}),
            **{
                f"{unit.capitalize()} covered": plan.figures.covered_weight
                if unit == plan.problem.demand.unit
                else None
                for unit in sorted(units)
            },
            "Mean distance (m)": _whole(plan.figures.mean_distance),
            "Worst (m)": _whole(plan.figures.worst_distance),
            f"Ride ({unit})": round(plan.figures.planned_time / seconds, 1),
            f"Against today ({unit})": round(plan.figures.added_time / seconds, 1),
            **_of_riders(plan, plans),
            "Proved": ("yes" if plan.status == "optimal" else "no") * (not model_of(plan).by_hand),
            "Distance": distance_words(plan.problem),
            "Answer": " ".join([answer_sentence(plan), *plan.notes]) * (not model_of(plan).by_hand),
        }
        for name, plan in plans.items()
        for unit, seconds in [ride_unit(plan.problem)]
    ]


def _of_riders(plan: Plan, plans: Mapping[str, Plan]) -> dict[str, float | None]:
    """If any of the plans has such figures."""
    if not (ridden := [own for own in plans.values() if own.figures.walk_hours_added is not None]):
        return {}
    guessed = max(estimate_words(own.problem) for own in ridden)
    hours = {
        "Hours saved on board": plan.figures.ride_hours_saved,
        "Hours of walking added": plan.figures.walk_hours_added,
    }
    return {
        name + guessed: None if own is None else round(own, 1) + 0.0 for name, own in hours.items()
    }


def group_rows(plans: Mapping[str, Plan]) -> Rows:
    """The share of each group that each plan covers. Empty if the demand has no groups."""
    rows: Rows = []
    for name, plan in plans.items():
        counts = {"all people": plan.problem.demand.weights, **plan.problem.demand.groups}
        covered = {"all people": plan.figures.covered_weight, **plan.figures.covered_groups}
        shares = {
            f"{g} (%)": round(100 * covered[g] / n.sum(), 1) for g, n in counts.items() if n.any()
        }
        rows.append({"Plan": name, **shares})
    return rows if any(len(row) > 2 for row in rows) else []


def setting_rows(plan: Plan) -> Rows:
    problem, vehicle, rules = plan.problem, plan.problem.vehicle, plan.problem.rules
    model = model_of(plan)
    network, riders = todays(problem).network, problem.passengers
    settings = {
        "Question": model.question + f" ({model.literature.lower()})" * bool(model.literature),
        "Network": f"{len(network.links):,} links, {network.lengths.sum() / 1000:,.1f} km",
        **({"Service": service_sentence(problem)} if plan.figures.routes else {}),
        "Demand points": f"{len(problem.demand):,}",
        **({"Demand": warning} if (warning := stand_in_sentence(plan)) else {}),
        "Radius": f"{problem.radius:,g} m",
        "Distance": way_words(problem).rstrip(","),
        **_walking(problem),
        "Top speed": f"{vehicle.speed:g} km/h",
        "Acceleration, deceleration": f"{vehicle.acceleration:g}, {vehicle.deceleration:g} m/s²",
        "Dwell time": f"{vehicle.dwell:g} s",
        "Pinned stops, forbidden areas": f"{len(rules.pinned)}, {len(rules.forbidden)}",
        "Minimum spacing": f"{rules.min_spacing:,g} m" if rules.min_spacing else "none",
    }
    if others := layout_of(network).other_stops:
        counted = "counted" if problem.other_stops == "count" else "not counted"
        settings["Stops of other lines and routes"] = f"{len(others):,}, {counted}"
    if problem.halt_loss:
        for unread in ("Dwell time", "Minimum spacing"):
            del settings[unread]
        settings["Riders"] = riders_sentence(problem)
        settings["Walking speed"] = f"{riders.access_speed:g} km/h"
        settings["Time lost by a halt (s)"] = f"{problem.halt_loss:g}"
    elif "passengers" in model.reads:
        settings["People who ride"] = f"{riders.ridership * 100:g}%"
        settings["Delay for each stop"] = f"{riders.delay:g} s"
        settings["Speed to the stop"] = ", ".join(
            [
                *(f"{speed:g} km/h up to {metres:,g} m" for metres, speed in riders.bands),
                f"{riders.access_speed:g} km/h",
            ]
        )
        settings["Default load"] = f"{riders.default_load:,g}"
    for name, option in model.options().items():
        value = getattr(model, name)
        if (
            value is not None
            and value is not False
            and (value or model.weights)
            and model.heeds(name, vars(model))
        ):
            settings[option.title] = option.say(value)
    if plan.history:
        settings["Random seed"] = str(plan.options.get("seed", 0))
    settings["Coordinate system"] = str(network.crs)
    if "People who ride" in settings and problem.demand.unit != PEOPLE:
        settings["People who ride"] += f" of the {problem.demand.unit}"
    return [{"Setting": name, "Value": value} for name, value in settings.items()]


def _walking(problem: Problem) -> dict[str, str]:
    if not isinstance(problem.distance, Streets):
        return {}
    return {"People walk along the track": "yes" if problem.distance.along_track else "no"}
