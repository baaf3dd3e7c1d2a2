"""Balancing: close the stops whose halts cost more than their riders' longer walk would.

After Furth and Rahbee (2000), but for all routes at once, since they share stops. Each pattern is
formulated as a shortest path whose nodes are pairs of consecutive stops that stay. One 0/1 variable
for each group of stops ties the paths together in an integer program.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from threading import Event
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from stoploc.base.arrays import Floats, Ints
from stoploc.base.errors import InputError
from stoploc.base.notes import Note, Severity, note, phrase, worded
from stoploc.base.phrases import capitalized, count
from stoploc.base.setting import Number, Switch, steps
from stoploc.base.wording import Wording
from stoploc.evaluation.caveats import rider_notes
from stoploc.evaluation.timing import timing_of
from stoploc.evaluation.walks import walks_by_route
from stoploc.evaluation.words import estimate_words
from stoploc.inputs.network import closure_of, layout_of, with_closed
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops
from stoploc.models.common.solution import GainPoint, Solution
from stoploc.models.on_routes.needs import cover_rows, spacing_rows
from stoploc.models.on_routes.options import LOSE, SHARED, UNPAIRED
from stoploc.models.on_routes.protecting import protection_notes
from stoploc.models.on_routes.remarks import coarse_notes, shared_notes, thinning_notes
from stoploc.models.on_routes.weighing import Weighing, needed_riders
from stoploc.optimize.paths.chain_program import ChainProgram, ChainSolution
from stoploc.optimize.paths.chains import FIXED, Chains, affordable_reach
from stoploc.optimize.time_limit import TimeLimit
from stoploc.optimize.workers.runs import side_by_side
from stoploc.track.buildable import allowed_track_of
from stoploc.track.calls import PlanCalls, calls_of
from stoploc.track.fixed_stops import Hold, holds_of, reasons_of

TIE_BREAK = 1e-4  # s a day for each closure: among equal plans, the one that closes fewest
GRACE = 0.3  # s that trials on workers have to answer when the time is up
LESS, MORE = 2 / 3, 4 / 3


class _Factors(NamedTuple):
    """What a sensitivity test multiplies the halt loss and the two weights by."""

    halt_loss: float = 1
    walk_weight: float = 1
    vehicle_weight: float = 1


# The sensitivity tests, by the names under which plans keep them.
TRIALS = {
    "a halt costs a third less": _Factors(halt_loss=LESS),
    "a halt costs a third more": _Factors(halt_loss=MORE),
    "walking counts a third more": _Factors(walk_weight=MORE),
    "walking counts a third less": _Factors(walk_weight=LESS),
    "vehicles count a third less": _Factors(vehicle_weight=LESS),
    "vehicles count a third more": _Factors(vehicle_weight=MORE),
    "all three turn against closing": _Factors(LESS, MORE, LESS),
    "all three turn in favour of closing": _Factors(MORE, LESS, MORE),
}


@note(Severity.WARNING)
def long_gaps_were_not_tried(say: Wording) -> str:
    return "The maximum spacing is too long to try every gap. For a proof, shorten it."


@note(Severity.WARNING)
def trials_ran_out_of_time(say: Wording) -> str:
    return "How firm the closures are is not known: the time limit ended the trials."


@note()
def trial_stage(say: Wording, number: int, trials: int) -> str:
    return f"Trial {number} of {trials}"


@phrase
def losing_cover_needs_demand(say: Wording) -> str:
    return f"Who loses cover{say.flag('--lose')} is not known with no demand{say.flag('--demand')}."


@note()
def closing_leaves_long_gap(say: Wording, gap: float, allowed: float, with_site: bool) -> str:
    return (
        f"Without it{' and the rest of its site' if with_site else ''}, a gap on some route would "
        f"be {say.distance(gap)}, over the {say.distance(allowed)} allowed"
    )


@note()
def kept_despite_its_worth(say: Wording, kept_by: str, worth: str) -> str:
    return f"{kept_by}, although {worded(worth, say)}"


@note()
def decided_by_its_worth(say: Wording, worth: str, under_least_gain: bool) -> str:
    ending = ", which is under the least gain" if under_least_gain else ""
    return capitalized(worded(worth, say)) + ending


@phrase
def proof_at_these_weights(say: Wording, k: int | None) -> str:
    limit = "" if k is None else f"with at most {count(k, 'closure')} "
    return f"{limit}at these weights"


@dataclass(frozen=True, kw_only=True)
class Balance(Weighing):
    """Maximises the net benefit of closures on a feed, within a maximum spacing."""

    name = "balance"
    question = "Stops whose closing saves most time"
    literature = "Stop balancing by riders"
    trials = len(TRIALS)
    choosers = (
        Switch(
            "Limit who loses cover",
            "Otherwise only time counts, and the plan says who is left beyond the radius.",
            key="keep_cover",
            first=False,
        ),
    )

    max_spacing: float = Number(
        "Maximum spacing",
        "No closure may leave a longer gap along a route.",
        steps(200, (1000, 50), (3000, 250), (10_000, 500)),
        unit="m",
        key="longest_gap",
    ).field(800.0)
    k: int | None = Number(
        "Stops that close, at most",
        "Each side of a street counts, and so does a stop that is only skipped.",
        steps(0, (30, 1), (100, 5), (500, 25), (3000, 100)),
        whole=True,
        called="number of stops",
        unset="no limit",
        key="most_closed",
    ).field(None)
    lose: float | None = LOSE.field(None, when=("keep_cover", True), key="cover_lost")
    shared: str = SHARED.field("keep")
    unpaired: bool = UNPAIRED.field(False)
    front: bool = Switch(
        "The whole front", "Also the most hours saved for every number of closures."
    ).field(False)
    firmness: bool = Switch(
        "Test each closure",
        "Whether it holds with the halt loss and the weights a third higher or lower.",
    ).field(False)

    def solve(self, problem: Problem, time_limit: TimeLimit) -> Solution:
        riders = needed_riders(problem)
        if closure_of(problem.network).closed:
            raise InputError("Balancing starts from today's stops, and here some have closed.")
        if self.lose is not None and not len(problem.demand):
            raise InputError(losing_cover_needs_demand())
        holds = self.holds(problem)
        choice = _ClosureChoice.of(self, problem, reasons_of(holds))
        solved = choice.solve(self, timing_of(problem).halt_loss, time_limit.part(0.95))
        closed, firmness = choice.closed(solved.best), None
        if riders.estimated:
            data_notes = thinning_notes(problem, holds)
        else:
            data_notes = coarse_notes(problem) + shared_notes(riders.service, holds)
        notes = [*rider_notes(problem), *data_notes, *protection_notes(problem, self.protect)]
        if solved.gaps_left_out:
            notes.append(long_gaps_were_not_tried())
        if self.firmness:
            firmness = self._firmness(choice, closed, time_limit.part(0.5 if self.front else 0.95))
            if firmness is None:
                notes.append(trials_ran_out_of_time())
        return Solution(
            stops=Stops(),
            network=with_closed(problem.network, closed),
            bound=(solved.cost_today - solved.best.bound) / 3600,
            proved=solved.best.proved,
            gains=self._gains(solved, time_limit) if self.front else (),
            firmness=firmness,
            notes=tuple(notes),
        )

    def _gains(self, solved: "_Balanced", time_limit: TimeLimit) -> tuple[GainPoint, ...]:
        """Return the most net hours saved for every limit on the number of closures."""
        best, program = solved.best, solved.program
        unlimited = best if self.k is None else program.best(None, time_limit.part(0.4))
        costs, bounds = program.front(unlimited, time_limit.part(0.95))
        if solved.gaps_left_out:
            bounds = np.append(bounds[0], np.full(len(bounds) - 1, best.bound))
        saved, most = (((solved.cost_today - cost) / 3600).tolist() for cost in (costs, bounds))
        return tuple(GainPoint(k, saved[k], most[k]) for k in range(len(saved)))

    def _firmness(
        self, choice: "_ClosureChoice", closed: Ints, time_limit: TimeLimit
    ) -> dict[str, tuple[str, ...]] | None:
        """Return the sensitivity tests in which each closed stop stays, by the stop's id.

        The result is None if the best plan of some test was not proved in time.
        """
        ids = choice.calls.service.stop_ids
        stays: dict[str, tuple[str, ...]] = {ids[stop]: () for stop in closed.tolist()}
        trials = zip(TRIALS, self._trials(choice, time_limit), strict=True)
        for name, found in trials if stays else ():
            if not (found and found.proved):
                return None
            for stop in np.setdiff1d(closed, choice.closed(found)).tolist():
                stays[ids[stop]] += (name,)
        return stays

    def _trials(
        self, choice: "_ClosureChoice", time_limit: TimeLimit
    ) -> Iterator[ChainSolution | None]:
        """Yield the best plan of each sensitivity test, or None where a worker ran out of time."""
        if time_limit.workers == 1:
            for done, name in enumerate(TRIALS, start=1):
                yield choice.trial(self, name, time_limit.part(1, trial_stage(done, len(TRIALS))))
        else:
            jobs = [_TrialJob(self, choice, name, time_limit.solver) for name in TRIALS]
            yield from side_by_side(
                time_limit.workers,
                _trial_on_worker,
                jobs,
                [choice],
                time_limit,
                noun="trials",
                grace=GRACE,
            )

    def groups(self, today: Problem) -> Ints:
        site = layout_of(today.network).listed.site
        return np.arange(len(site)) if self.unpaired else site

    def holds(self, today: Problem) -> list[Hold | None]:
        return holds_of(
            today,
            skip_shared=self.shared == "skip",
            unpaired=self.unpaired,
            riders=needed_riders(today),
            protection=self.protection(today),
        )

    def reasons(self, problem: Problem, stops: Stops) -> list[str]:
        closure, ledger = closure_of(problem.network), self.ledger(problem, stops)
        closed, estimated = set(closure.closed), estimate_words(problem)
        worth_closing = ledger.net(self.weights) > 1e-6
        any_gain = ledger.net(replace(self.weights, min_benefit=0)) > 0

        def reason(stop: int) -> Note:
            stays, group_size = stop not in closed, int(ledger.stops[stop])
            if stays and ledger.gap[stop] > self.max_spacing + 1e-3:
                gap = float(ledger.gap[stop])
                return closing_leaves_long_gap(gap, self.max_spacing, group_size > 1)
            worth = self._worth(ledger, stop, estimated)
            if stays and worth_closing[stop]:
                return kept_despite_its_worth(self._binding_limit(len(closed) + group_size), worth)
            return decided_by_its_worth(worth, stays and bool(any_gain[stop]))

        return [fixed or reason(stop) for stop, fixed in enumerate(self.fixed_in(problem))]

    def _binding_limit(self, closures: int) -> str:
        """Name what keeps a stop that is worth closing, if with it so many would close."""
        if self.k is not None and closures > self.k:
            return "No more were to close"
        if self.lose is not None:
            return "Kept by the limit on cover"
        return "Kept by the spacing on other days, or the time limit"

    def _nothing_closes(self, riders: str) -> str:
        if self.k == 0:
            return "No stop is allowed to close."
        return f"No closure within these limits is worth the longer walk for {riders}."

    def among(self, problem: Problem, candidates: int | None) -> str:
        return proof_at_these_weights(self.k)


class _Balanced(NamedTuple):
    """The best plan at one set of weights, and the program that gave it.

    Costs are weighted seconds a day. `gaps_left_out` says that the longest gaps were not tried,
    so that the bound is a weak one.
    """

    best: ChainSolution
    program: ChainProgram
    cost_today: float
    gaps_left_out: bool


@dataclass(frozen=True)
class _ClosureChoice:
    """Which stops may close and under what constraints: all that does not depend on the weights.

    Attributes
    ----------
    column, size
        The column of each stop of `calls`, or `FIXED`; and the number of stops in each column.
    needs, owner
        Rows of which one column should stay, and the demand point that loses coverage otherwise.
        The rows of the maximum spacing have an owner beyond the last point, and must be met.
    allowed
        The weight that may lose coverage.
    """

    today: Problem
    calls: PlanCalls
    column: Ints
    size: Ints
    needs: csr_array
    owner: Ints
    allowed: float

    @staticmethod
    def of(model: Balance, today: Problem, reasons: list[str]) -> "_ClosureChoice":
        """Set up the choice among the stops for which `reasons` has no reason to stay."""
        pinned, free = allowed_track_of(today).pinned, np.flatnonzero([not why for why in reasons])
        calls, people = calls_of(today, pinned), today.demand.weights
        column = np.full(len(reasons) + len(calls.new_stop_of), FIXED)
        _, column[free], size = np.unique(
            model.groups(today)[free], return_inverse=True, return_counts=True
        )
        needs = spacing_rows(calls, column, len(size), model.max_spacing, idle=True)
        owner, allowed = np.full(needs.shape[0], len(people)), 0.0
        if model.lose is not None:
            covers, point = cover_rows(today, calls, pinned, column, len(size))
            needs, owner = vstack([needs, covers], format="csr"), np.append(owner, point)
            covered = walks_by_route(today, calls_of(today, Stops())).point
            allowed = model.lose * float(people[np.unique(covered)].sum())
        return _ClosureChoice(today, calls, column, size, needs, owner, allowed)

    def closed(self, kept: ChainSolution) -> Ints:
        """Return the stops that close in a plan of the program."""
        return np.flatnonzero(~np.append(kept.stay, True)[self.column])

    def _paths(self, spacing: float) -> tuple[Ints, Ints, bool]:
        """Return each call's column, the last call that may follow it, and if gaps are left out."""
        riding = self.calls.riding
        column = np.where(self.calls.direction < 0, FIXED, self.column[self.calls.stop])
        every = np.arange(len(column))
        reach = np.searchsorted(riding.x, riding.x + spacing + 1e-6, "right") - 1
        return column, *affordable_reach(
            column, np.where(riding.last, every, np.maximum(reach, every + 1))
        )

    def trial(self, model: Balance, name: str, time_limit: TimeLimit) -> ChainSolution:
        """Return the best plan of the sensitivity test of this name."""
        factors = TRIALS[name]
        varied = replace(
            model,
            walk_weight=model.walk_weight * factors.walk_weight,
            vehicle_weight=model.vehicle_weight * factors.vehicle_weight,
        )
        halt_loss = timing_of(self.today).halt_loss * factors.halt_loss
        return self.solve(varied, halt_loss, time_limit).best

    def solve(self, model: Balance, halt_loss: float, time_limit: TimeLimit) -> _Balanced:
        """Find the cheapest plan at the model's weights, if a halt loses `halt_loss` seconds."""
        calls, riding = self.calls, self.calls.riding
        per_metre = model.walk_weight * 3.6 / self.today.passengers.access_speed

        def cost(walking: Floats, held: Floats, halts: Floats) -> Floats:
            return per_metre * walking + halt_loss * (held + model.vehicle_weight * halts)

        def step(before: Ints, call: Ints, after: Ints) -> Floats:
            """Return the cost of the halts at `call`, and of the walks in the gap after it."""
            chance, through = riding.halting(before, call, after)
            return cost(riding.walking(call, after), chance * through, chance * riding.trips[call])

        price = (model.least_gain * 60 + TIE_BREAK) * self.size
        column, reach, gaps_left_out = self._paths(model.max_spacing)
        chains = Chains(column, reach, step, price)
        people = np.append(self.today.demand.weights, np.inf)
        limits = self.size, self.needs, self.owner, people, self.allowed
        program, now = ChainProgram(chains.tabled().pruned(), *limits), calls.burdens[0]
        best = program.best(model.k, time_limit)
        if gaps_left_out:  # no plan walks less than with every call, or halts less than never
            best = replace(best, bound=float(per_metre * riding.burden(reach >= 0).walking.sum()))
        cost_today = float(cost(now.walking, now.held, now.chance * riding.trips).sum())
        return _Balanced(best, program, cost_today, gaps_left_out)


class _TrialJob(NamedTuple):
    """A sensitivity test as it is sent to a worker."""

    model: Balance
    choice: _ClosureChoice
    name: str
    solver: str


def _trial_on_worker(job: _TrialJob, seconds: float, cancel: Event) -> ChainSolution:
    time_limit = TimeLimit(seconds, solver=job.solver, cancel=cancel)
    return job.choice.trial(job.model, job.name, time_limit)
