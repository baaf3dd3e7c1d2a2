"""Balancing: close the stops whose halts cost more than their riders' longer walk would.

After Furth and Rahbee (2000), but for all routes at once, since they share stops.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from threading import Event

import numpy as np
from scipy.sparse import csr_array, vstack

from stoploc.base.arrays import Floats, Ints
from stoploc.base.errors import InputError
from stoploc.base.phrases import count, distance
from stoploc.base.setting import Number, Switch, steps
from stoploc.evaluation.caveats import rider_notes
from stoploc.evaluation.routes import walks_by_route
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
from stoploc.optimize.paths.chain_program import ChainProgram, Kept
from stoploc.optimize.paths.chains import FIXED, Chains, within_means
from stoploc.optimize.time_limit import TimeLimit
from stoploc.optimize.workers.runs import side_by_side
from stoploc.track.buildable import allowed_track_of
from stoploc.track.calls import Calls, calls_of
from stoploc.track.fixed_stops import Hold, holds_of, reasons_of

TIE_BREAK = 1e-4  # s a day for each closure: among equal plans, the one that closes fewest
SHORTENED = "The maximum spacing is too long to try every gap. For a proof, shorten it."
UNTESTED = "How firm the closures are is not known: the time limit ended the trials."
GRACE = 0.3  # s that trials on workers have to answer when the time is up
LESS, MORE = 2 / 3, 4 / 3
# The factors on the halt loss, the walk weight and the vehicle weight, by the trial's name.
TRIALS = {
    "a halt costs a third less": (LESS, 1, 1),
    "a halt costs a third more": (MORE, 1, 1),
    "walking counts a third more": (1, MORE, 1),
    "walking counts a third less": (1, LESS, 1),
    "vehicles count a third less": (1, 1, LESS),
    "vehicles count a third more": (1, 1, MORE),
    "all three turn against closing": (LESS, MORE, LESS),
    "all three turn in favour of closing": (MORE, LESS, MORE),
}


@dataclass(frozen=True, kw_only=True)
class Balance(Weighing):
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
            raise InputError("Who loses cover (--lose) is not known with no demand (--demand).")
        holds = self.holds(problem)
        choice = _Choice.of(self, problem, reasons_of(holds))
        best, program, today = choice.best(self, problem.halt_loss or 0, time_limit.part(0.95))
        closed, gains = choice.closed(best), tuple[GainPoint, ...]()
        firmness, doubts = None, (SHORTENED,) * choice.shortened(self)
        if self.firmness:
            firmness = self._tried(choice, closed, time_limit.part(0.5 if self.front else 0.95))
            doubts += (UNTESTED,) * (firmness is None)
        if self.front:
            whole = best if self.k is None else program.best(None, time_limit.part(0.4))
            costs, bounds = (today - own for own in program.front(whole, time_limit.part(0.95)))
            if choice.shortened(self):
                bounds[1:] = today - best.bound
            points = enumerate(zip((costs / 3600).tolist(), (bounds / 3600).tolist(), strict=True))
            gains = tuple(GainPoint(most, *own) for most, own in points)
        notes = coarse_notes(problem) + shared_notes(riders.service, holds)
        notes = thinning_notes(problem, holds) if riders.estimated else notes
        return Solution(
            stops=Stops(),
            network=with_closed(problem.network, closed),
            bound=(today - best.bound) / 3600,
            proved=best.proved,
            gains=gains,
            firmness=firmness,
            notes=rider_notes(problem) + notes + protection_notes(problem, self.protect) + doubts,
        )

    def _tried(
        self, choice: "_Choice", closed: Ints, time_limit: TimeLimit
    ) -> dict[str, tuple[str, ...]] | None:
        """For each closed stop the trials in which it stays, unless one of them is not proved."""
        ids = choice.calls.service.stop_ids
        stays: dict[str, tuple[str, ...]] = {ids[stop]: () for stop in closed.tolist()}
        trials = zip(TRIALS, self._trials(choice, time_limit), strict=True)
        for name, found in trials if stays else ():
            if not (found and found.proved):
                return None
            for stop in np.setdiff1d(closed, choice.closed(found)).tolist():
                stays[ids[stop]] += (name,)
        return stays

    def _trials(self, choice: "_Choice", time_limit: TimeLimit) -> Iterator[Kept | None]:
        if time_limit.workers == 1:
            for done, name in enumerate(TRIALS, start=1):
                yield choice.trial(self, name, time_limit.part(1, f"Trial {done} of {len(TRIALS)}"))
        else:
            jobs = [(self, choice, name, time_limit.solver) for name in TRIALS]
            yield from side_by_side(
                time_limit.workers,
                _trial_apart,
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
        closed, gains = set(closure.closed), ledger.net(self.weights) > 1e-6
        guessed, any_gain = estimate_words(problem), ledger.net(replace(self.weights, least=0)) > 0

        def why(stop: int) -> str:
            worth = self._worth(ledger, stop, guessed)
            if stop not in closed and ledger.gap[stop] > self.max_spacing + 1e-3:
                over = f"over the {distance(self.max_spacing)} allowed"
                rest = " and the rest of its site" * bool(ledger.stops[stop] > 1)
                gap = distance(ledger.gap[stop])
                return f"Without it{rest}, a gap on some route would be {gap}, {over}"
            if stop not in closed and gains[stop]:
                return f"{self._held(len(closed) + int(ledger.stops[stop]))}, although {worth}"
            slight = ", which is under the least gain" * bool(any_gain[stop] and stop not in closed)
            return worth[0].upper() + worth[1:] + slight

        return [reason or why(stop) for stop, reason in enumerate(self.fixed_in(problem))]

    def _held(self, closed: int) -> str:
        if self.k is not None and closed > self.k:
            return "No more were to close"
        return (
            "Kept by the limit on cover"
            if self.lose is not None
            else "Kept by the spacing on other days, or the time limit"
        )

    def _nothing(self, who: str) -> str:
        if self.k == 0:
            return "No stop is allowed to close."
        return f"No closure within these limits is worth the longer walk for {who}."

    def among(self, problem: Problem, candidates: int | None) -> str:
        limit = "" if self.k is None else f"with at most {count(self.k, 'closure')} "
        return f"{limit}at these weights"


@dataclass(frozen=True)
class _Choice:
    """What the weights leave as it is. `column` has that of each of the calls' stops."""

    today: Problem
    calls: Calls
    column: Ints
    size: Ints
    needs: csr_array
    owner: Ints
    allowed: float

    @staticmethod
    def of(model: Balance, today: Problem, reasons: list[str]) -> "_Choice":
        pinned, free = allowed_track_of(today).pinned, np.flatnonzero([not why for why in reasons])
        calls, people = calls_of(today, pinned), today.demand.weights
        column = np.full(len(reasons) + len(calls.kerb_of), FIXED)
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
        return _Choice(today, calls, column, size, needs, owner, allowed)

    def closed(self, kept: Kept) -> Ints:
        return np.flatnonzero(~np.append(kept.stay, True)[self.column])

    def shortened(self, model: Balance) -> bool:
        return self._paths(model.max_spacing)[2]

    def _paths(self, spacing: float) -> tuple[Ints, Ints, bool]:
        """Each call's column, the last that may follow it, and whether gaps are left out."""
        riding = self.calls.riding
        column = np.where(self.calls.direction < 0, FIXED, self.column[self.calls.stop])
        every, reach = (
            np.arange(len(column)),
            np.searchsorted(riding.x, riding.x + spacing + 1e-6, "right") - 1,
        )
        return column, *within_means(
            column, np.where(riding.last, every, np.maximum(reach, every + 1))
        )

    def trial(self, model: Balance, name: str, time_limit: TimeLimit) -> Kept:
        halt, walk, vehicle = TRIALS[name]
        other = replace(
            model,
            walk_weight=model.walk_weight * walk,
            vehicle_weight=model.vehicle_weight * vehicle,
        )
        return self.best(other, (self.today.halt_loss or 0) * halt, time_limit)[0]

    def best(
        self, model: Balance, halt_loss: float, time_limit: TimeLimit
    ) -> tuple[Kept, ChainProgram, float]:
        """The best plan, its program, and today's cost. Costs are seconds on board a day."""
        calls, riding = self.calls, self.calls.riding
        per_metre = model.walk_weight * 3.6 / self.today.passengers.access_speed

        def cost(walking: Floats, held: Floats, halts: Floats) -> Floats:
            return per_metre * walking + halt_loss * (held + model.vehicle_weight * halts)

        def step(before: Ints, call: Ints, after: Ints) -> Floats:
            chance, through = riding.halting(before, call, after)
            return cost(riding.walking(call, after), chance * through, chance * riding.trips[call])

        price = (model.least_gain * 60 + TIE_BREAK) * self.size
        column, reach, shortened = self._paths(model.max_spacing)
        chains = Chains(column, reach, step, price)
        people = np.append(self.today.demand.weights, np.inf)
        limits = self.size, self.needs, self.owner, people, self.allowed
        program, now = ChainProgram(chains.tabled().pruned(), *limits), calls.burdens[0]
        best = program.best(model.k, time_limit)
        if shortened:  # no plan walks less than with every call, or halts less than never
            best = replace(best, bound=float(per_metre * riding.burden(reach >= 0).walking.sum()))
        return best, program, float(cost(now.walking, now.held, now.chance * riding.trips).sum())


def _trial_apart(job: tuple[Balance, _Choice, str, str], seconds: float, cancel: Event) -> Kept:
    model, choice, name, solver = job
    return choice.trial(model, name, TimeLimit(seconds, solver=solver, cancel=cancel))
