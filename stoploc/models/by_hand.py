"""What stands in a model's place for stops that the planner chose."""

from dataclasses import dataclass

import numpy as np

from stoploc.base.arrays import Ints
from stoploc.base.errors import InputError
from stoploc.base.phrases import amount
from stoploc.evaluation.evaluator import Evaluation
from stoploc.evaluation.words import estimate_words
from stoploc.inputs.network import closure_of, layout_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops
from stoploc.models.common.model import Model
from stoploc.models.common.solution import Solution
from stoploc.models.on_routes.weighing import Weighing, needed_riders
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.fixed_stops import Cause, Hold, holds_of


@dataclass(frozen=True, kw_only=True)
class ByHand(Model):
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
        return f"{amount(value)} people"


@dataclass(frozen=True, kw_only=True)
class OwnList(Weighing):
    name = "own-list"
    question = "My list of closures"
    literature = ""
    by_hand = True

    def solve(self, problem: Problem, time_limit: TimeLimit) -> Solution:
        raise InputError("A list of closures is measured, not solved.")

    def groups(self, today: Problem) -> Ints:
        return np.arange(len(layout_of(today.network).listed))

    def holds(self, today: Problem) -> list[Hold | None]:
        """A list may close any stop but a terminus."""
        holds = holds_of(today, unpaired=True)
        return [hold if hold and hold.cause is Cause.TERMINUS else None for hold in holds]

    def reasons(self, problem: Problem, stops: Stops) -> list[str]:
        ledger, closed = self.ledger(problem, stops), set(closure_of(problem.network).closed)
        known, guessed = needed_riders(problem).known_stops, estimate_words(problem)
        reasons = [
            ("On your list: " if stop in closed else "Not on your list: ")
            + (self._worth(ledger, stop, guessed) if known[stop] else "its riders are not known")
            for stop in range(len(known))
        ]
        for stop, grounds in self.protection(problem).stops.items():
            reasons[stop] += f". {grounds.reason}"
        return reasons


BY_HAND: dict[str, type[Model]] = {model.name: model for model in (ByHand, OwnList)}
