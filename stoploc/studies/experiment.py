"""The travel-time paper's experiment, section 5, on any data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from stoploc.base.errors import InputError
from stoploc.base.phrases import count
from stoploc.evaluation.evaluator import UNREACHABLE, evaluate
from stoploc.inputs.demand import Demand
from stoploc.inputs.network import layout_of, track_only, with_closed
from stoploc.inputs.problem import Problem
from stoploc.inputs.vehicle import KMH
from stoploc.results.plan import Plan
from stoploc.results.solving import solve
from stoploc.track.candidates import open_points
from stoploc.track.stop_graph import Runs

COMPARED = ("covering", "travel-time")
ACCELERATIONS = (0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 100.0, 1000.0)  # m/s²
PAPER_RUNS = 5  # of the paper's own program, which is slow
PAPER_LIMIT = 10.0  # s for each


@dataclass(frozen=True)
class Finding:
    hypothesis: str
    holds: bool | None  # None if this data cannot tell
    evidence: str


def run_experiment(
    problem: Problem, radii: Sequence[float], progress: Callable[[str], None], **search: Any
) -> dict[str, Any]:
    """Both models at each radius, with all stops and without those that have two neighbours."""

    def plan(case: Problem, model: str, **options: Any) -> Plan:
        progress(f"{model} at {case.radius:,.0f} m")
        return solve(case, model, **{**search, **options})

    def both(case: Problem) -> list[list[Plan]]:
        return [[plan(replace(case, radius=r), model) for r in radii] for model in COMPARED]

    network = track_only(problem.network)  # the paper knows no routes
    problem = replace(problem, network=network)
    through = np.flatnonzero(Runs(network, layout_of(network).existing).ways == 2)
    reduced = replace(problem, network=with_closed(network, through))
    full, fewer = both(problem), both(reduced)
    findings = [
        _faster(*full),
        _more_stops(*full),
        _radius(problem, radii, plan),
        _reduced(full, fewer),
        _effort(fewer[1], plan),
        _acceleration(replace(problem, radius=radii[len(radii) // 6]), plan),
    ]
    return {
        "radii": list(radii),
        "proved": all(p.status == "optimal" for own in (*full, *fewer) for p in own),
        "means": {name: _means(plans) for name, plans in (("network", full), ("reduced", fewer))},
        "findings": [vars(finding) for finding in findings],
    }


def _times(plans: Sequence[Plan]) -> np.ndarray:
    return np.array([plan.figures.running_time for plan in plans])


def _means(plans: list[list[Plan]]) -> dict[str, dict[str, float]]:
    return {
        model: {
            "running_time_s": float(_times(own).mean()),
            "stops": float(np.mean([len(p.stops) + len(p.problem.network.stop_xy) for p in own])),
        }
        for model, own in zip(COMPARED, plans, strict=True)
    }


def _gain(fewest: list[Plan], fastest: list[Plan]) -> float:
    return float(1 - _times(fastest).mean() / _times(fewest).mean())


def _faster(fewest: list[Plan], fastest: list[Plan]) -> Finding:
    wins = int((_times(fastest) < _times(fewest) - 1e-3).sum())
    evidence = f"Faster at {wins} of {len(fewest)} radii, by {_gain(fewest, fastest):.2%} over all."
    return Finding("The travel-time model gives a faster ride than covering", wins > 0, evidence)


def _more_stops(fewest: list[Plan], fastest: list[Plan]) -> Finding:
    more = sum(len(b.stops) > len(a.stops) for a, b in zip(fewest, fastest, strict=True))
    return Finding("It builds more stops", more > 0, f"More at {more} of {len(fewest)} radii.")


def _radius(problem: Problem, radii: Sequence[float], plan: Callable[..., Plan]) -> Finding:
    claim, demand = "For the same demand, a larger radius gives a faster ride", problem.demand
    reached = evaluate(replace(problem, radius=radii[0])).state != UNREACHABLE
    if not demand.weights[reached].any():
        return Finding(claim, None, "Nobody is in reach at the smallest radius.")
    same = replace(problem, demand=Demand(**{**vars(demand), "weights": demand.weights * reached}))
    times = _times([plan(replace(same, radius=radius), "travel-time") for radius in radii])
    rises = sum(later > earlier + 1e-3 for earlier, later in pairwise(times))
    evidence = f"From {times[0]:,.0f} s to {times[-1]:,.0f} s, with {count(int(rises), 'rise')}."
    return Finding(claim, bool(not rises and times[-1] < times[0]), evidence)


def _reduced(full: list[list[Plan]], fewer: list[list[Plan]]) -> Finding:
    claim = "The models differ more where fewer stops exist"
    if not fewer[0][0].figures.closed_stops:
        return Finding(claim, None, "No stop has just two neighbours.")
    evidence = f"{_gain(*fewer):.2%} without the through stops, {_gain(*full):.2%} with them."
    return Finding(claim, _gain(*fewer) > _gain(*full), evidence)


def _effort(fastest: list[Plan], plan: Callable[..., Plan]) -> Finding:
    claim = "The paper's program slows down steeply with the number of candidates"
    sized = {len(open_points(p.problem)[1].ends()): p for p in fastest}
    sizes = np.unique(np.quantile(list(sized), np.linspace(0, 1, PAPER_RUNS), method="nearest"))
    try:
        own = [
            plan(sized[n].problem, "travel-time", program="paper", time_limit=PAPER_LIMIT)
            for n in sizes
        ]
    except InputError:
        return Finding(claim, None, "The paper's program cannot be set up for this case.")
    listed = ", ".join(
        f"{n}: {p.solve_seconds:.2f} s{' (unproved)' * (p.status != 'optimal')}"
        for n, p in zip(sizes, own, strict=True)
    )
    slowest = max(p.solve_seconds for p in fastest)
    growth = max(p.solve_seconds for p in own) / own[0].solve_seconds
    holds = bool(growth > (sizes[-1] / sizes[0]) ** 2) if 0 < sizes[0] < sizes[-1] else None
    return Finding(
        claim, holds, f"By candidates, {listed}. The path program takes {slowest:.2f} s at most."
    )


def _acceleration(problem: Problem, plan: Callable[..., Plan]) -> Finding:
    vehicles = [
        replace(problem.vehicle, acceleration=a, deceleration=a, dwell=0) for a in ACCELERATIONS
    ]
    steady = problem.network.lengths.sum() / (problem.vehicle.speed * KMH)
    over = np.array(
        [_times([plan(replace(problem, vehicle=v), m) for v in vehicles]) for m in COMPARED]
    )
    over = (over / steady - 1).max(axis=0)
    evidence = (
        f"At {problem.radius:,.0f} m without dwell, {over[0]:.0%} above it "
        f"at {ACCELERATIONS[0]:g} m/s², and {over[-1]:.2%} at {ACCELERATIONS[-1]:,g} m/s²."
    )
    claim = "With ever more acceleration, the ride tends to the time at top speed"
    return Finding(claim, bool((np.diff(over) < 0).all() and over[-1] < 0.01), evidence)
