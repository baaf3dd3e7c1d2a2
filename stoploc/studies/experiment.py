"""The experiment of the travel-time paper's section 5, on any data.

It compares the plans with the fewest stops (covering) and with the fastest ride (travel-time) over
a range of radii, and tests each of the paper's hypotheses on the result.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.base.errors import InputError
from stoploc.base.notes import note
from stoploc.base.phrases import count
from stoploc.base.wording import Wording
from stoploc.evaluation.evaluator import UNREACHABLE, evaluate
from stoploc.inputs.demand import Demand
from stoploc.inputs.network import layout_of, track_only, with_closed
from stoploc.inputs.problem import Problem
from stoploc.inputs.vehicle import KMH
from stoploc.results.plan import Plan
from stoploc.studies.sweeps import Run, solve_runs
from stoploc.track.candidates import open_points
from stoploc.track.stop_graph import StopGraph

COMPARED = ("covering", "travel-time")
ACCELERATIONS = (0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 100.0, 1000.0)  # m/s²
PAPER_RUNS = 5  # of the paper's own program, which is slow
PAPER_LIMIT = 10.0  # s for each
SAME_TIME = 1e-3  # s: running times that differ by less count as equal


@dataclass(frozen=True)
class Finding:
    """Whether one of the paper's hypotheses holds on this data, and the figures that show it."""

    hypothesis: str
    holds: bool | None  # None if this data cannot tell
    evidence: str


class _BothModels(NamedTuple):
    """The plans of the two `COMPARED` models, for the same list of problems."""

    fewest: list[Plan]
    fastest: list[Plan]

    @property
    def gain(self) -> float:
        """The share of the mean running time that the fastest plans save."""
        return float(1 - _running_times(self.fastest).mean() / _running_times(self.fewest).mean())


@note()
def experiment_run(say: Wording, model: str, radius: float) -> str:
    return f"{model} at {radius:,.0f} m"  # the paper's radii are exact metres, however large


@dataclass(frozen=True)
class _Runner:
    """Solves the experiment's plans, all with the same `search` options of `solve`."""

    progress: Callable[[str], None]
    search: Mapping[str, Any]

    def plans(self, problems: Iterable[Problem], model: str, **options: Any) -> list[Plan]:
        """Return the model's plan for each problem, or raise `NoPlanError` if one has none."""
        runs = [Run(case, model, {**self.search, **options}, required=True) for case in problems]

        def report(line: Any) -> None:
            self.progress(experiment_run(model, runs[line.values["number"] - 1].problem.radius))

        return [plan for plan in solve_runs(runs, report) if plan]

    def both(self, problems: Sequence[Problem]) -> _BothModels:
        return _BothModels(*(self.plans(problems, model) for model in COMPARED))


def run_experiment(
    problem: Problem, radii: Sequence[float], progress: Callable[[str], None], **search: Any
) -> dict[str, Any]:
    """Run the experiment at these radii in metres, and return its means and findings for JSON.

    Both models are solved on the whole network, and on a reduced one without the stops that have
    just two neighbours. `search` goes to `solve`.
    """
    runner = _Runner(progress, search)
    network = track_only(problem.network)  # the paper knows no routes
    problem = replace(problem, network=network)
    through_stops = np.flatnonzero(StopGraph(network, layout_of(network).existing).degrees == 2)
    whole = runner.both(_at_radii(problem, radii))
    reduced = runner.both(
        _at_radii(replace(problem, network=with_closed(network, through_stops)), radii)
    )
    findings = [
        _ride_is_faster(whole),
        _builds_more_stops(whole),
        _larger_radius_is_faster(problem, radii, runner),
        _differs_more_with_fewer_stops(whole, reduced),
        _program_slows_down(reduced.fastest, runner),
        _tends_to_top_speed(replace(problem, radius=radii[len(radii) // 6]), runner),
    ]
    return {
        "radii": list(radii),
        "proved": all(plan.status == "optimal" for plans in (*whole, *reduced) for plan in plans),
        "means": {"network": _means(whole), "reduced": _means(reduced)},
        "findings": [vars(finding) for finding in findings],
    }


def _at_radii(problem: Problem, radii: Sequence[float]) -> list[Problem]:
    return [replace(problem, radius=radius) for radius in radii]


def _running_times(plans: Sequence[Plan]) -> Floats:
    return np.array([plan.figures.running_time for plan in plans])


def _means(both: _BothModels) -> dict[str, dict[str, float]]:
    """Return each model's mean running time, and its mean number of existing and new stops."""
    return {
        model: {
            "running_time_s": float(_running_times(plans).mean()),
            "stops": float(
                np.mean([len(plan.stops) + len(plan.problem.network.stop_xy) for plan in plans])
            ),
        }
        for model, plans in zip(COMPARED, both, strict=True)
    }


def _ride_is_faster(both: _BothModels) -> Finding:
    wins = int((_running_times(both.fastest) < _running_times(both.fewest) - SAME_TIME).sum())
    evidence = f"Faster at {wins} of {len(both.fewest)} radii, by {both.gain:.2%} over all."
    return Finding("The travel-time model gives a faster ride than covering", wins > 0, evidence)


def _builds_more_stops(both: _BothModels) -> Finding:
    pairs = zip(both.fewest, both.fastest, strict=True)
    more = sum(len(fastest.stops) > len(fewest.stops) for fewest, fastest in pairs)
    evidence = f"More at {more} of {len(both.fewest)} radii."
    return Finding("It builds more stops", more > 0, evidence)


def _larger_radius_is_faster(problem: Problem, radii: Sequence[float], runner: _Runner) -> Finding:
    """Test this on the demand that the smallest radius reaches, since larger ones reach more."""
    claim, demand = "For the same demand, a larger radius gives a faster ride", problem.demand
    reached = evaluate(replace(problem, radius=radii[0])).state != UNREACHABLE
    if not demand.weights[reached].any():
        return Finding(claim, None, "Nobody is in reach at the smallest radius.")
    weights = np.where(reached, demand.weights, 0.0)
    same = replace(problem, demand=Demand(**{**vars(demand), "weights": weights}))
    times = _running_times(runner.plans(_at_radii(same, radii), "travel-time"))
    rises = sum(later > earlier + SAME_TIME for earlier, later in pairwise(times))
    evidence = f"From {times[0]:,.0f} s to {times[-1]:,.0f} s, with {count(int(rises), 'rise')}."
    return Finding(claim, bool(not rises and times[-1] < times[0]), evidence)


def _differs_more_with_fewer_stops(whole: _BothModels, reduced: _BothModels) -> Finding:
    claim = "The models differ more where fewer stops exist"
    if not reduced.fewest[0].figures.closed_stops:
        return Finding(claim, None, "No stop has just two neighbours.")
    evidence = f"{reduced.gain:.2%} without the through stops, {whole.gain:.2%} with them."
    return Finding(claim, reduced.gain > whole.gain, evidence)


def _program_slows_down(fastest: list[Plan], runner: _Runner) -> Finding:
    """Time the paper's program on a few sizes. It holds if the time outgrows the size's square."""
    claim = "The paper's program slows down steeply with the number of candidates"
    by_size = {len(open_points(plan.problem)[1].ends()): plan.problem for plan in fastest}
    sizes = np.unique(np.quantile(list(by_size), np.linspace(0, 1, PAPER_RUNS), method="nearest"))
    try:
        problems = [by_size[size] for size in sizes]
        timed = runner.plans(problems, "travel-time", program="paper", time_limit=PAPER_LIMIT)
    except InputError:
        return Finding(claim, None, "The paper's program cannot be set up for this case.")
    listed = ", ".join(
        f"{size}: {plan.solve_seconds:.2f} s{'' if plan.status == 'optimal' else ' (unproved)'}"
        for size, plan in zip(sizes, timed, strict=True)
    )
    slowest = max(plan.solve_seconds for plan in fastest)
    growth = max(plan.solve_seconds for plan in timed) / timed[0].solve_seconds
    holds = bool(growth > (sizes[-1] / sizes[0]) ** 2) if 0 < sizes[0] < sizes[-1] else None
    return Finding(
        claim, holds, f"By candidates, {listed}. The path program takes {slowest:.2f} s at most."
    )


def _tends_to_top_speed(problem: Problem, runner: _Runner) -> Finding:
    vehicles = [
        replace(problem.vehicle, acceleration=rate, deceleration=rate, dwell=0)
        for rate in ACCELERATIONS
    ]
    at_top_speed = problem.network.lengths.sum() / (problem.vehicle.speed * KMH)
    both = runner.both([replace(problem, vehicle=vehicle) for vehicle in vehicles])
    excess = np.maximum(*map(_running_times, both)) / at_top_speed - 1
    evidence = (
        f"At {problem.radius:,.0f} m without dwell, {excess[0]:.0%} above it "
        f"at {ACCELERATIONS[0]:g} m/s², and {excess[-1]:.2%} at {ACCELERATIONS[-1]:,g} m/s²."
    )
    claim = "With ever more acceleration, the ride tends to the time at top speed"
    return Finding(claim, bool((np.diff(excess) < 0).all() and excess[-1] < 0.01), evidence)
