"""A plan's figures beside today's, and who gains or loses, for page, report and terminal."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

import numpy as np

from stoploc.base.arrays import sum_by
from stoploc.base.phrases import amount, distance, duration, hours
from stoploc.evaluation.evaluator import (
    ALREADY_COVERED,
    LOST_COVER,
    evaluate,
    link_times,
    stops_built,
    todays,
    worst_walks,
)
from stoploc.evaluation.routes import timetabled
from stoploc.evaluation.units import in_unit
from stoploc.evaluation.words import estimate_words, measure_words, service_sentence, way_words
from stoploc.inputs.network import layout_of
from stoploc.inputs.stops import Stops
from stoploc.models.common.sentences import skipped_stops
from stoploc.results.by_hand import plan_by_hand
from stoploc.results.plan import Plan
from stoploc.track.calls import calls_of
from stoploc.track.siting import stops_on, track_to_build_on

TODAY = "Today"


@dataclass(frozen=True)
class Figure:
    label: str
    today: float
    planned: float
    say: Callable[[float], str]
    better: int  # 1 if more is better, -1 if less is, 0 if neither
    meaning: str

    @property
    def change(self) -> str | None:
        """The signed change, unless there is none to see."""
        difference = self.planned - self.today
        if not math.isfinite(difference):
            return None
        size = self.say(round(abs(difference), 9))
        return None if size == self.say(0) else f"{'+' if difference > 0 else '-'}{size}"


def compare(plan: Plan) -> list[Figure]:
    before, planned = todays(plan.problem), plan.figures
    today, (had, kept) = (
        evaluate(before),
        (len(layout_of(p.network).listed) for p in (before, plan.problem)),
    )
    counted = "Every kerb or platform counts." if planned.routes else "Existing and new stops."
    label = "Stops"
    if skipped := len(skipped_stops(plan.problem.network)):
        label = "Stops on these routes"
        counted += f" Other routes still serve the {skipped:,} that these routes skip."
    stops = Figure(label, had, kept + stops_built(planned), amount, 0, counted)
    times = planned.today_time, planned.planned_time
    about = "To run every link once, halting at its ends, with dwell time at every stop."
    ride = Figure("Running time", *times, duration, -1, about)
    if planned.routes:
        today_time = sum(route.trips * timetabled(route) for route in planned.routes)
        times = today_time, today_time + planned.added_time
        about = "The timetable's, with the change for a vehicle that halts at every stop."
        ride = Figure("Vehicle-hours a day", *times, lambda s: f"{s / 3600:,.1f}", -1, about)
    elif plan.problem.build_on:
        stops, ride = _of_the_chosen_track(plan)
    people = [
        Figure(
            "People covered",
            today.covered_weight,
            planned.covered_weight,
            amount,
            1,
            f"Within the radius of any stop, of {amount(planned.total_weight)} people in all.",
        ),
        Figure(
            "Mean distance",
            today.mean_distance,
            planned.mean_distance,
            distance,
            -1,
            f"{way_words(plan.problem)} to the nearest stop, averaged over all people.",
        ),
        Figure(
            "Worst distance",
            today.worst_distance,
            planned.worst_distance,
            distance,
            -1,
            f"{way_words(plan.problem)} to the nearest stop, for those who are farthest from one.",
        ),
    ]
    said = partial(in_unit, demand=plan.problem.demand)
    people = [replace(own, label=said(own.label), meaning=said(own.meaning)) for own in people]
    if plan.problem.halt_loss and planned.walk_hours_added is not None:
        return [stops, *_of_riders(plan), *people[:1] * bool(planned.total_weight)]
    return [stops, *people * bool(planned.total_weight), ride]


def _of_the_chosen_track(plan: Plan) -> tuple[Figure, Figure]:
    """Its stops and running time. Those of a whole country would hide the change."""
    today, figures = todays(plan.problem), plan.figures
    had = len(stops_on(today.network, today.build_on))
    track = track_to_build_on(today.network, today.build_on)
    shares = sum_by(track.link, track.end - track.start, len(today.network.links))
    shares /= today.network.lengths
    seconds = float(shares @ link_times(today, Stops()) + today.vehicle.dwell * had)
    then = had + len(plan.stops) - len(figures.closed_stops)
    about = "To run the chosen track once, with dwell time at every stop."
    return (
        Figure("Stops on the chosen track", had, then, amount, 0, "Existing and new stops."),
        Figure("Running time there", seconds, seconds + figures.added_time, duration, -1, about),
    )


def _of_riders(plan: Plan) -> list[Figure]:
    problem, figures, guessed = plan.problem, plan.figures, estimate_words(plan.problem)
    today = calls_of(problem, plan.stops).burdens[0]
    held = float(today.held.sum()) * (problem.halt_loss or 0) / 3600
    walk = float(today.walking.sum()) / (problem.passengers.access_speed * 1000)
    run = sum(own.trips * timetabled(own) for own in figures.routes)
    trips = sum(own.trips for own in figures.routes)
    return [
        Figure(
            f"Mean trip{guessed}",
            run / trips,
            (run + figures.added_time) / trips,
            duration,
            -1,
            "Over all trips of the day: the timetable's, less the halts that are saved.",
        ),
        Figure(
            f"Riders held at stops{guessed}",
            held,
            held - (figures.ride_hours_saved or 0),
            hours,
            -1,
            "The hours a day that those on board lose by halts for others.",
        ),
        Figure(
            f"Riders walking{guessed}",
            walk,
            walk + (figures.walk_hours_added or 0),
            hours,
            -1,
            "The hours a day on the way to and from stops, along the route only.",
        ),
        Figure(
            f"Vehicle-hours a day{guessed}",
            run,
            run + figures.added_time,
            lambda seconds: f"{seconds / 3600:,.1f}",
            -1,
            "The timetable's, less the halts that are saved. Layovers are not counted.",
        ),
    ]


def beside_today(plans: Mapping[str, Plan]) -> dict[str, Plan]:
    """The plans, each after a today that is measured with its own data, radius and distance."""
    alike: dict[tuple[object, ...], tuple[Plan, dict[str, Plan]]] = {}
    for name, plan in plans.items():
        today = plan_by_hand(todays(plan.problem))
        alike.setdefault(_yardstick(today), (today, {}))[1][name] = plan
    listed: dict[str, Plan] = {}
    for today, own in alike.values():
        name = plain = f"{TODAY} ({measure_words(today.problem)})" if len(alike) > 1 else TODAY
        for number in count(2):
            if name not in (*listed, *plans):
                break
            name = f"{plain} {number}"
        listed |= {name: today, **own}
    return listed


def measured_alike(one: Plan, other: Plan) -> bool:
    """Whether two plans' figures can be set against each other."""
    return len({_yardstick(plan) for plan in (one, other)}) == 1


def _yardstick(plan: Plan) -> tuple[object, ...]:
    problem, before = todays(plan.problem), plan.figures.distance_before
    data = (problem.demand.weights, problem.radii, before.round(2), problem.network.stop_xy.round())
    return (measure_words(problem), service_sentence(problem), *(own.tobytes() for own in data))


def groups(plan: Plan) -> list[tuple[str, float, float, float]]:
    """For each group of the demand: its name, its total, and the count covered today and then."""
    counts, planned = plan.problem.demand.groups, plan.figures.covered_groups
    today = evaluate(todays(plan.problem)).covered_groups if counts else {}
    return [(name, float(n.sum()), today[name], planned[name]) for name, n in counts.items()]


def farther(plan: Plan) -> list[tuple[str, float, float, float, bool]]:
    """Who is covered today and walks farther, worst first.

    Each has its name, weight, metres today and then, and whether cover is lost.
    """
    demand, figures = plan.problem.demand, plan.figures
    before, after = worst_walks(figures)
    lost = figures.state == LOST_COVER
    longer = (figures.state == ALREADY_COVERED) & (after > before + 0.5) & (demand.weights > 0)
    points = np.flatnonzero(longer | lost).tolist()
    points.sort(key=lambda point: before[point] - after[point])
    return [
        (demand.label(p), float(demand.weights[p]), before[p], after[p], bool(lost[p]))
        for p in points
    ]


def farther_sentence(plan: Plan) -> str:
    rows = [(weight, then - now) for _, weight, now, then, _ in farther(plan) if weight]
    if not plan.figures.total_weight:
        return "With no demand, it is not known who walks farther."
    if not rows:
        return "Nobody who is covered today walks farther."
    people, more = np.array(rows).T
    was = np.isin(plan.figures.state, (ALREADY_COVERED, LOST_COVER))
    covered, way = amount(plan.problem.demand.weights[was].sum()), np.isfinite(more)
    sentence = in_unit(f"{amount(people.sum())} people walk farther", plan.problem.demand)
    if way.any():
        mean, most = np.average(more[way], weights=people[way]), more[way].max()
        sentence += f": by {distance(mean)} on average, and {distance(most)} at most"
    stranded = f" No street leads to any stop for {amount(people[~way].sum())} of them."
    if plan.figures.routes:
        sentence += ", to the route and direction that is hit hardest for them"
    return f"{sentence}. They are of the {covered} covered today.{stranded * (not way.all())}"


def unreachable(plan: Plan) -> list[tuple[str, float, int | None]]:
    """Name, weight, and the whole metres of radius that would reach it, nearest point first."""
    demand, needed = plan.problem.demand, plan.figures.distance_to_track
    points = plan.figures.unreachable[np.argsort(needed[plan.figures.unreachable], kind="stable")]
    metres = (math.ceil(own) if math.isfinite(own) else None for own in needed[points].tolist())
    return [
        (demand.label(p), float(demand.weights[p]), m)
        for p, m in zip(points.tolist(), metres, strict=True)
    ]
