"""The stand-ins for a model where the planner chose the stops. They measure, and solve nothing."""

from dataclasses import dataclass

import numpy as np

from stoploc.base.arrays import Ints
from stoploc.base.errors import InputError
from stoploc.base.notes import note, worded
from stoploc.base.wording import Wording
from stoploc.evaluation.evaluator import Evaluation
from stoploc.evaluation.words import estimate_words
from stoploc.inputs.network import closure_of, layout_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops
from stoploc.models.common.model import Model
from stoploc.models.common.sentences import objective_in_people
from stoploc.models.common.solution import Solution
from stoploc.models.on_routes.weighing import Weighing, needed_riders
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.fixed_stops import Cause, Hold, holds_of
from stoploc.track.stop_reasons import both_reasons


@note()
def verdict_on_listed_stop(say: Wording, listed: bool, worth: str) -> str:
    verdict = worded(worth, say) or "its riders are not known"
    return f"{'On your list' if listed else 'Not on your list'}: {verdict}"


@dataclass(frozen=True, kw_only=True)
class ByHand(Model):
    """Measures stops that the planner placed or closed, by the people whom they cover."""

    name = "manual"
    question = "A plan made by hand"
    literature = ""
    maximize = True
    counts_coverage = True
    by_hand = True

    def solve(self, problem: Problem, time_limit: TimeLimit) -> Solution:
        raise InputError("A plan made by hand is measured, not solved.")

    def objective(self, problem: Problem, figures: Evaluation) -> float:
        return figures.covered_weight

    def say(self, problem: Problem, value: float) -> str:
        return objective_in_people(value)


@dataclass(frozen=True, kw_only=True)
class OwnList(Weighing):
    """Measures the planner's list of closures as balancing does, by its net benefit in hours."""

    name = "own-list"
    question = "My list of closures"
    literature = ""
    by_hand = True

    def solve(self, problem: Problem, time_limit: TimeLimit) -> Solution:
        raise InputError("A list of closures is measured, not solved.")

    def groups(self, today: Problem) -> Ints:
        return np.arange(len(layout_of(today.network).listed))

    def holds(self, today: Problem) -> list[Hold | None]:
        """Hold only the termini, since a list may close any other stop."""
        holds = holds_of(today, unpaired=True)
        return [hold if hold and hold.cause is Cause.TERMINUS else None for hold in holds]

    def reasons(self, problem: Problem, stops: Stops) -> list[str]:
        ledger, closed = self.ledger(problem, stops), set(closure_of(problem.network).closed)
        known, estimated = needed_riders(problem).known_stops, estimate_words(problem)
        reasons: list[str] = [
            verdict_on_listed_stop(
                stop in closed, self._worth(ledger, stop, estimated) if known[stop] else ""
            )
            for stop in range(len(known))
        ]
        for stop, grounds in self.protection(problem).stops.items():
            reasons[stop] = both_reasons(reasons[stop], grounds.reason)
        return reasons


BY_HAND: dict[str, type[Model]] = {model.name: model for model in (ByHand, OwnList)}
