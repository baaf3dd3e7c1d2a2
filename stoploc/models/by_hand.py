"""What stands in a model's place for stops that the planner chose."""

from dataclasses import dataclass

from stoploc.base.errors import InputError
from stoploc.base.phrases import amount
from stoploc.evaluation.evaluator import Evaluation
from stoploc.inputs.problem import Problem
from stoploc.models.common.model import Model
from stoploc.models.common.solution import Solution
from stoploc.optimize.budget import Budget


@dataclass(frozen=True, kw_only=True)
class ByHand(Model):
    name = "manual"
    question = "A plan made by hand"
    literature = ""
    maximize = True
    by_hand = True

    def solve(self, problem: Problem, budget: Budget) -> Solution:
        raise InputError("A plan made by hand is measured, not solved.")

    def objective(self, problem: Problem, figures: Evaluation) -> float:
        return figures.covered_weight

    def say(self, problem: Problem, value: float) -> str:
        return f"{amount(value)} people"
