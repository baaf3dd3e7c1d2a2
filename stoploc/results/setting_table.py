"""The settings that a plan was made with, as a table for Excel and the report."""

from stoploc.base.lengths import length_as_given, track_length
from stoploc.base.notes import worded
from stoploc.base.phrases import capitalized
from stoploc.base.wording import TERMINAL, Wording
from stoploc.evaluation.timing import timing_of
from stoploc.evaluation.words import distance_method, riders_sentence, service_sentence
from stoploc.inputs.network import closure_of, layout_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.streets import Streets
from stoploc.results.figures.columns import Rows, wording_for, yes_or_no
from stoploc.results.plan import Plan, model_of, reads_passengers, stand_in_sentence


def setting_rows(plan: Plan, say: Wording = TERMINAL) -> Rows:
    """Return a row for each setting that bears on the plan, with its value and unit as text."""
    problem, model, say = plan.problem, model_of(plan), wording_for(plan, say)
    question = model.question
    if model.literature:
        question += f" ({model.literature.lower()})"
    settings = {
        "Question": question,
        **_data(plan, say),
        **_distance(problem, say),
        **_rules(plan, say),
    }
    if timing_of(problem).by_riders:
        settings |= _riders(problem)
    elif reads_passengers(model):
        settings |= _passengers(problem, say)
    settings |= _model_options(plan)
    settings["Coordinate system"] = str(problem.network.crs)
    return [
        {"Setting": name, "Value": worded(value, say)} for name, value in settings.items() if value
    ]


def _data(plan: Plan, say: Wording) -> dict[str, str]:
    network = closure_of(plan.problem.network).before
    return {
        "Network": f"{len(network.links):,} links, {track_length(say, network.lengths.sum())}",
        "Service": service_sentence(plan.problem),
        "Demand points": f"{len(plan.problem.demand):,}",
        "Demand": stand_in_sentence(plan),
    }


def _distance(problem: Problem, say: Wording) -> dict[str, str]:
    settings = {
        "Radius": length_as_given(say, problem.radius),
        "Distance": capitalized(worded(distance_method(problem), say)),
    }
    if isinstance(problem.distance, Streets):
        settings["People walk along the track"] = yes_or_no(problem.distance.along_track)
    return settings


def _rules(plan: Plan, say: Wording) -> dict[str, str]:
    """Return the vehicle and the planner's rules, less those that timing by riders ignores."""
    problem, vehicle, rules = plan.problem, plan.problem.vehicle, plan.problem.rules
    by_riders = timing_of(problem).by_riders
    spacing = length_as_given(say, rules.min_spacing) if rules.min_spacing else "none"
    settings = {
        "Top speed": f"{vehicle.speed:g} km/h",
        "Acceleration, deceleration": f"{vehicle.acceleration:g}, {vehicle.deceleration:g} m/s²",
        "Dwell time": "" if by_riders else f"{vehicle.dwell:g} s",
        "Pinned stops, forbidden areas": f"{len(rules.pinned)}, {len(rules.forbidden)}",
        "Minimum spacing": "" if by_riders else spacing,
    }
    if others := layout_of(closure_of(problem.network).before).other_stops:
        counted = "counted" if problem.other_stops == "count" else "not counted"
        settings["Stops of other lines and routes"] = f"{len(others):,}, {counted}"
    return settings


def _riders(problem: Problem) -> dict[str, str]:
    return {
        "Riders": riders_sentence(problem),
        "Walking speed": f"{problem.passengers.access_speed:g} km/h",
        "Time lost by a halt (s)": f"{timing_of(problem).halt_loss:g}",
    }


def _passengers(problem: Problem, say: Wording) -> dict[str, str]:
    passengers = problem.passengers
    share = f"{passengers.ridership * 100:g}%"
    bands = [f"{speed:g} km/h up to {metres:,g} m" for metres, speed in passengers.bands]
    return {
        "People who ride": share if say.counts_people else f"{share} of the {say.people}",
        "Delay for each stop": f"{passengers.delay:g} s",
        "Speed to the stop": ", ".join([*bands, f"{passengers.access_speed:g} km/h"]),
        "Default load": f"{passengers.default_load:,g}",
    }


def _model_options(plan: Plan) -> dict[str, str]:
    """Return the options that are set and apply. A weight of 0 counts as set."""
    model, settings = model_of(plan), {}
    for name, option in model.options().items():
        value = getattr(model, name)
        is_set = value is not None and value is not False and (value or model.weights)
        if is_set and model.heeds(name, vars(model)):
            settings[option.title] = option.say(value)
    if plan.history:
        settings["Random seed"] = str(plan.options.get("seed", 0))
    return settings
