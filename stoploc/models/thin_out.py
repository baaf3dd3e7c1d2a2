"""Thinning out (stop balancing): close as many stops as can go, or move them as well.

Choosing the stops that stay is maximal covering of the people who are covered today.
"""

from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Ints, Mask, split_by, sum_by
from stoploc.base.errors import InputError
from stoploc.base.notes import phrase
from stoploc.base.phrases import amount, count, distance
from stoploc.base.setting import Number, Switch, steps
from stoploc.base.wording import Wording
from stoploc.evaluation.conflicts import check_pins
from stoploc.evaluation.evaluator import Evaluation, evaluate, stops_built
from stoploc.inputs.network import closure_of, layout_of, service_of, with_closed
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops, in_track_order, joined
from stoploc.models.common.sentences import (
    closing_sentence,
)
from stoploc.models.common.solution import ClosingPoint, Solution, none_found
from stoploc.models.on_routes.options import LOSE, SHARED, UNPAIRED
from stoploc.models.on_routes.protecting import Protecting, protection_notes
from stoploc.models.on_routes.remarks import thinning_notes
from stoploc.models.on_routes.thinning import Thinning
from stoploc.optimize.fronts.keeping import Keeping
from stoploc.optimize.matrices import row_entries
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.buildable import allowed_track_of
from stoploc.track.candidates import grid
from stoploc.track.distances import (
    COVER_SLACK,
    STRETCH_SLACK,
    distance_of,
    to_other_stops,
    to_staying_stops,
)
from stoploc.track.fixed_stops import Hold, holds_of, reasons_of
from stoploc.track.protection import nearest_to_places
from stoploc.track.sliding import settle
from stoploc.track.stop_graph import Runs

GRID_STEPS = 8  # places within one maximum spacing, for stops that move


@phrase
def objective_in_stops_fewer(say: Wording, stops: int) -> str:
    return f"{count(stops, 'stop')} fewer"


@phrase
def proof_among_todays_stops(say: Wording) -> str:
    return "among today's stops"


@dataclass(frozen=True, kw_only=True)
class ThinOut(Protecting):
    name = "thin-out"
    question = "Most stops that can close"
    short_question = "Most stops"
    literature = "Stop balancing"
    maximize = True

    lose: float | None = LOSE.field(None, when=("close_k", None), clears="close_k")
    k: int | None = Number(
        "Stops fewer",
        "How many to do without.",
        (0,),
        whole=True,
        called="number of stops",
        key="close_k",
    ).field(None)
    max_spacing: float | None = Number(
        "Maximum spacing",
        "No gap between two stops may grow beyond this, along the track.",
        (0, *steps(200, (1000, 50), (3000, 250), (10_000, 500), (40_000, 2500))),
        unit="m",
        unset="no limit",
    ).field(None)
    move: bool = Switch(
        "Move stops too",
        "Keep only junctions, termini, pins and protected stops, and place the rest afresh.",
        clears="close_k",
    ).field(False)
    keep_junctions: bool = Switch(
        "Keep stops at junctions",
        "People may change vehicles there.",
        first=True,
        when=("move", False),
    ).field(False)
    shared: str = SHARED.field("keep")
    unpaired: bool = UNPAIRED.field(False)
    front: bool = Switch(
        "The whole front", "Also the least loss for every number of stops fewer."
    ).field(False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.k is not None and self.lose is not None:
            raise InputError("Give either a number of stops (k) or a share, not both.")

    @property
    def bound_settles(self) -> bool:
        return False  # the plan must also lose the least weight for its number of stops

    def solve(self, problem: Problem, time_limit: TimeLimit) -> Solution:
        network = problem.network
        if not len(network.stop_xy) or closure_of(network).closed:
            raise InputError("Thinning out needs today's stops. Give them, and do not ignore them.")
        if not (len(problem.demand) or self.max_spacing):
            raise InputError(
                "With no demand, only a maximum spacing (--max-spacing) keeps any stop. Give one, "
                "or a file with the places to serve (--demand)."
            )
        solve = self._solve_on_routes if service_of(network) else self._solve_on_track
        found = solve(problem, time_limit)
        return replace(found, notes=found.notes + protection_notes(problem, self.protect))

    def _solve_on_routes(self, problem: Problem, time_limit: TimeLimit) -> Solution:
        holds = self.holds(problem)
        thinning = self._on_routes(problem, reasons_of(holds))
        found = thinning.solve(self.lose or 0, self.k, self.front, time_limit)
        return replace(found, notes=found.notes + thinning_notes(problem, holds))

    def _solve_on_track(self, problem: Problem, time_limit: TimeLimit) -> Solution:
        network = problem.network
        reach = problem.radii + COVER_SLACK
        was_covered = to_staying_stops(problem) <= reach
        allowed = (self.lose or 0) * float(problem.demand.weights[was_covered].sum())
        was_covered &= to_other_stops(problem) > reach  # the others keep a stop whatever closes
        if self.move:
            return _move(problem, self, was_covered, allowed, time_limit)
        choice, stops = _closing(problem, self, was_covered)
        chosen, solution = _choose(choice, self, allowed, time_limit.part(0.95))
        # Half of the time is left for making the network that remains, and for measuring it.
        chosen = _nearer(
            problem, choice, stops, _padded(choice, chosen, self), time_limit.part(0.5)
        )
        most = solution.bound if self.k is None else self.k
        rest = with_closed(network, np.delete(stops, chosen))
        return replace(solution, network=rest, bound=most - len(allowed_track_of(problem).pinned))

    def _on_routes(self, today: Problem, reasons: list[str]) -> Thinning:
        return Thinning(today, reasons, self.unpaired, self.max_spacing, self.move)

    def holds(self, today: Problem) -> list[Hold | None]:
        return holds_of(
            today,
            skip_shared=self.shared == "skip",
            unpaired=self.unpaired,
            junctions=bool(self.keep_junctions or self.move),
            protection=self.protection(today),
        )

    def reasons(self, problem: Problem, stops: Stops) -> list[str]:
        closure = closure_of(problem.network)
        thinning = self._on_routes(replace(problem, network=closure.before), self.fixed_in(problem))
        return thinning.explained(closure.closed, stops)

    def objective(self, problem: Problem, figures: Evaluation) -> float:
        return len(figures.closed_stops) - stops_built(figures)

    def say(self, problem: Problem, value: float) -> str:
        return objective_in_stops_fewer(round(value))

    def answer(self, problem: Problem, figures: Evaluation) -> str:
        return closing_sentence(problem, figures)

    def among(self, problem: Problem, candidates: int | None) -> str:
        return super().among(problem, candidates) if self.move else proof_among_todays_stops()

    def check_pins(self, problem: Problem) -> None:
        if not self.move:  # which first closes the stops that a pin might be too close to
            check_pins(problem)


@dataclass(frozen=True)
class _Choice:
    """Which columns get a stop. The rows that `keeping` covers are `points`.

    With no column chosen, `spare` stops fewer than today are left. `lost` is the weight that
    loses cover whatever is chosen.
    """

    points: Ints
    keeping: Keeping
    spare: int
    lost: float = 0.0


def _kept(problem: Problem, junctions: bool) -> Mask:
    """The stops that must stay: pinned and protected ones, and one at each terminus or junction."""
    runs = Runs(problem.network, layout_of(problem.network).existing)
    keep = np.isin(np.arange(len(runs.node)), allowed_track_of(problem).kept)
    protected = nearest_to_places(problem.rules, problem.network.stop_xy, problem.radius)
    keep[list(protected.values())] = True
    needed = runs.termini | (junctions & (runs.ways > 2))
    ends = np.flatnonzero(needed & ~np.isin(runs.node, runs.node[keep]))
    keep[ends[np.unique(runs.node[ends], return_index=True)[1]]] = True
    return keep


def _closing(problem: Problem, options: ThinOut, was_covered: Mask) -> tuple[_Choice, Ints]:
    """The choice among the existing stops that may close, and which these are."""
    keep, pinned = _kept(problem, options.keep_junctions), allowed_track_of(problem).pinned
    places, measure = layout_of(problem.network).existing, distance_of(problem)
    points = np.flatnonzero(was_covered & (problem.demand.weights > 0))
    point, stop = measure.existing_within(points, problem.radii[points] + COVER_SLACK)
    served = np.isin(np.arange(len(points)), point[keep[stop]])
    served |= measure.to_nearest(pinned)[0][points] <= problem.radii[points] + COVER_SLACK
    covers = csr_array((np.ones(len(point), np.int8), (point, stop)), (len(points), len(keep)))
    free, points = np.flatnonzero(~keep), points[~served]
    fixed = np.append(keep, np.ones(len(pinned), bool))
    needs = _needs(problem, joined(places, pinned), None, fixed, options)
    keeping = Keeping(covers[~served][:, free], problem.demand.weights[points], needs)
    return _Choice(points, keeping, len(free)), free


def _needs(
    problem: Problem, places: Stops, served: Mask | None, fixed: Mask, options: ThinOut
) -> csr_array:
    """Rows over the places that are not `fixed`: a stop in each keeps the maximum spacing."""
    rows: list[list[int]] = []
    if options.max_spacing:
        runs = Runs(problem.network, places, served)
        rows = sorted(map(sorted, runs.too_long(options.max_spacing, fixed)))
    columns = (np.cumsum(~fixed) - 1)[[place for row in rows for place in row]]
    starts = np.cumsum([0, *map(len, rows)])
    return csr_array((np.ones(len(columns), np.int8), columns, starts), (len(rows), (~fixed).sum()))


def _move(
    today: Problem, options: ThinOut, was_covered: Mask, allowed: float, time_limit: TimeLimit
) -> Solution:
    closed = np.flatnonzero(~_kept(today, junctions=True))
    problem = replace(today, network=with_closed(today.network, closed))
    check_pins(problem)
    network, room, measure = problem.network, allowed_track_of(problem), distance_of(problem)
    bare = evaluate(problem, room.pinned).distance_after > problem.radii + COVER_SLACK
    points = np.flatnonzero(was_covered & bare & (problem.demand.weights > 0))
    stretches = room.clip(measure.stretches(points, problem.radii[points] + STRETCH_SLACK))
    places, exact = stretches.overlaps(), not (options.max_spacing or room.spacing.metres)
    if not exact:
        step = (options.max_spacing or room.spacing.metres) / GRID_STEPS
        more = in_track_order(grid(network, step), network.snap(today.network.stop_xy[closed]))
        places = in_track_order(places, stretches.ends(), room.allowed(more))
    fixed = joined(layout_of(network).existing, room.pinned)
    is_fixed = np.arange(len(places) + len(fixed)) >= len(places)
    if options.max_spacing:  # beyond the last stop, there is no run to keep short
        places = places[Runs(network, joined(places, fixed), is_fixed).ways[~is_fixed] > 0]
        is_fixed = is_fixed[-len(places) - len(fixed) :]
    covers = stretches.matrix(places, len(points))
    reachable = np.diff(covers.indptr) > 0
    keeping = Keeping(
        covers[reachable],
        problem.demand.weights[points[reachable]],
        _needs(problem, joined(places, fixed), is_fixed, is_fixed, options),
        room.spacing.cliques(places) if room.spacing.metres else None,
    )
    lost = float(problem.demand.weights[points[~reachable]].sum())
    choice = _Choice(points[reachable], keeping, len(closed) - len(room.pinned), lost)
    chosen, solution = _choose(choice, options, allowed, time_limit.part(0.95))
    stops = places[chosen]
    if not options.max_spacing:
        stops = settle(
            problem, stops, choice.points, stretches.of(np.flatnonzero(reachable)), time_limit
        )
    candidates = None if exact else len(places)
    return replace(solution, stops=stops, network=network, candidates=candidates)


def _choose(
    choice: _Choice, options: ThinOut, allowed: float, time_limit: TimeLimit
) -> tuple[Ints, Solution]:
    """The columns to keep, and a solution that lacks only its stops."""
    keeping, first = choice.keeping, time_limit.part(0.5 if options.front else 1)
    if options.k is None:
        kept = keeping.fewest(max(allowed - choice.lost, 0), first)
        if choice.lost + kept.lost > allowed * (1 + 1e-6):
            raise none_found(_shortfall(choice.lost + kept.lost, options), time_limit)
    else:
        kept = keeping.at_most(max(choice.spare - options.k, 0), first)
        if options.k > choice.spare or np.isinf(kept.lost):
            raise none_found(
                f"No way was found to do with {count(options.k, 'stop')} fewer: termini, pinned "
                "stops and the maximum spacing need more. Close fewer, or relax one of these.",
                time_limit,
            )
    solution = Solution(
        stops=Stops(),
        bound=choice.spare - (kept.fewest if options.k is None else len(kept.columns)),
        proved=kept.proved,
        closings=_closings(choice, time_limit) if options.front else (),
    )
    return kept.columns, solution


def _shortfall(lost: float, options: ThinOut) -> str:
    if np.isinf(lost):
        return (
            f"No stops were found that keep both the maximum spacing of "
            f"{distance(options.max_spacing or 0)} and the minimum spacing. Move the two apart."
        )
    return (
        f"With the forbidden areas and the minimum spacing, the stops cannot move without "
        f"{amount(lost)} people losing cover. Allow for that, or relax a rule."
    )


def _closings(choice: _Choice, time_limit: TimeLimit) -> tuple[ClosingPoint, ...]:
    lost, least = ((choice.lost + own).tolist() for own in choice.keeping.losses(time_limit))
    kept = (min(choice.spare - closed, len(lost) - 1) for closed in range(choice.spare + 1))
    points = (ClosingPoint(closed, lost[k], least[k]) for closed, k in enumerate(kept))
    return tuple(takewhile(lambda point: np.isfinite(point.lost_weight), points))


def _padded(choice: _Choice, chosen: Ints, options: ThinOut) -> Ints:
    """More stops than `k` may be able to close at no loss: keep those that reach most people."""
    if options.k is None:
        return chosen
    others = np.argsort(-(choice.keeping.weights @ choice.keeping.covers), kind="stable")
    others = others[~np.isin(others, chosen)]
    return np.append(chosen, others[: choice.spare - options.k - len(chosen)])


def _nearer(
    problem: Problem, choice: _Choice, stops: Ints, chosen: Ints, time_limit: TimeLimit
) -> Ints:
    """Swap a stop that stays for one that closes, where nobody loses and walks get shorter."""
    measure, weights = distance_of(problem), problem.demand.weights
    points, reach = np.flatnonzero(weights > 0), 3 * problem.radius
    point, stop = measure.existing_within(points, np.full(len(points), float(reach)))
    places = layout_of(problem.network).existing[stop]
    segment = layout_of(problem.network).segments.at(places.link, places.offset)
    gain = weights[points[point]] * (reach - measure.between(points[point], segment, places.offset))
    pairs_of, by_point = split_by(stop, len(problem.network.stop_xy)), split_by(point, len(points))
    stays = ~np.isin(np.arange(len(pairs_of)), np.delete(stops, chosen))
    rows = choice.keeping.rows.astype(float)
    columns, times = rows.T.tocsr(), rows @ stays[stops].astype(float)

    def worth(candidate: int) -> float:
        """What one more stop adds to those that stay."""
        own = pairs_of[candidate]
        best = [gain[by_point[p]][stays[stop[by_point[p]]]].max(initial=0) for p in point[own]]
        return float(np.maximum(gain[own] - best, 0).sum())

    for column in [*chosen.tolist()] * 2:
        own = row_entries(columns, column)
        if time_limit.expired or not stays[stops[column]] or not len(alone := own[times[own] == 1]):
            continue
        held = sum_by(rows[alone].indices, rows[alone].data, len(stops))
        if (held == len(alone)).sum() == 1:
            continue
        stays[stops[column]] = False
        best = max(
            [column, *np.flatnonzero(held == len(alone))], key=lambda c: worth(int(stops[c]))
        )
        stays[stops[best]] = True
        times[own] -= 1
        times[row_entries(columns, best)] += 1
    return np.flatnonzero(stays[stops])
