"""The travel-time paper's experiment: covering and travel-time plans as one setting changes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from stoploc.plan import Plan
from stoploc.problem import Problem

COMPARED = ("covering", "travel-time")
RADIUS_FACTORS = (0.5, 0.75, 1, 1.25, 1.5, 2, 2.5, 3, 4)
ACCELERATIONS = (0.2, 0.3, 0.5, 0.7, 1.0, 1.5, 2.0, 3.0, 5.0)  # m/s²


@dataclass(frozen=True)
class SweepPoint:
    model: str
    value: float
    running_time: float
    new_stops: int
    proved: bool


def by_radius(problem: Problem) -> list[tuple[float, Problem]]:
    radii = [problem.radius * factor for factor in RADIUS_FACTORS]
    return [(radius, replace(problem, radius=radius)) for radius in radii]


def by_acceleration(problem: Problem) -> list[tuple[float, Problem]]:
    """Deceleration equals acceleration, as in the paper."""
    vehicles = [replace(problem.vehicle, acceleration=a, deceleration=a) for a in ACCELERATIONS]
    return [(vehicle.acceleration, replace(problem, vehicle=vehicle)) for vehicle in vehicles]


def sweep(
    cases: Sequence[tuple[float, Problem]], solve: Callable[[Problem, str], Plan]
) -> Iterator[SweepPoint]:
    for value, problem in cases:
        for model in COMPARED:
            plan = solve(problem, model)
            proved = plan.status == "optimal"
            yield SweepPoint(model, value, plan.figures.running_time, len(plan.stops), proved)
