"""A plan: a model's stops, their figures, and what is proved of them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

from stoploc.errors import InputError
from stoploc.evaluation import Evaluation, evaluate
from stoploc.models import MODELS
from stoploc.models.solution import FrontPoint
from stoploc.problem import Problem
from stoploc.sentences import answer_sentence, proof_sentence
from stoploc.stops import Stops


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Plan:
    """The result of `solve`. No plan has an objective better than `bound`.

    Status and bound hold on the whole track, or, where `candidates` is set, among so many places.
    `front` is filled for a whole front, `history` by the genetic algorithm.
    """

    problem: Problem
    model: str
    options: Mapping[str, Any]
    stops: Stops
    status: Literal["optimal", "feasible"]
    bound: float
    candidates: int | None
    solve_seconds: float
    front: tuple[FrontPoint, ...] = ()
    history: tuple[float, ...] = ()
    notes: tuple[str, ...] = ()
    _front_stops: Callable[[int], Stops] | None = field(default=None, repr=False)

    @cached_property
    def figures(self) -> Evaluation:
        return evaluate(self.problem, self.stops)

    @property
    def objective(self) -> float:
        return MODELS[self.model].objective(self.figures)

    @property
    def gap(self) -> float:
        """The distance from objective to bound, as a share of the larger one."""
        size = max(abs(self.objective), abs(self.bound))
        return (
            0.0 if self.status == "optimal" or not size else abs(self.objective - self.bound) / size
        )

    @property
    def summary(self) -> str:
        """The answer and what is proved of it, in two sentences."""
        return f"{answer_sentence(self)} {proof_sentence(self)}"

    def front_plan(self, k: int) -> Plan:
        """The plan with `k` new stops on this plan's front."""
        if self._front_stops is None:
            raise InputError("This plan holds no other plans. Solve bicriteria with no k or share.")
        if k not in range(len(self.front)):
            raise InputError(f"The front has plans with 0 to {len(self.front) - 1} stops, not {k}.")
        return replace(
            self,
            options={**self.options, "k": int(k)},
            stops=self._front_stops(int(k)),
            status="optimal" if self.front[int(k)].proved else "feasible",
            bound=self.front[int(k)].bound,
            front=(),
            _front_stops=None,
        )

    def __repr__(self) -> str:
        return f"<Plan: {self.model}, {len(self.stops)} new stops, {self.status}>"
