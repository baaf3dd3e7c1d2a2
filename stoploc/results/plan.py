"""A plan: a model's stops, their figures, and what is proved of them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

from stoploc.base.errors import InputError
from stoploc.evaluation.evaluator import Evaluation, evaluate
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops, in_track_order
from stoploc.models import BY_HAND, model_named
from stoploc.models.common.solution import ClosingPoint, FrontPoint
from stoploc.results.sentences import answer_sentence, proof_sentence
from stoploc.track.buildable import room_of


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Plan:
    """The result of `solve`. No plan has an objective better than `bound`.

    Status and bound hold on the whole track, or, where `candidates` is set, among so many places.
    `front` is filled for a whole front, `closings` for that of thinning out, and `history` by the
    genetic algorithm. Where stops close, `problem` has the network that remains. A plan made by
    hand has the model "manual", and the weight covered as its objective.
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
    closings: tuple[ClosingPoint, ...] = ()
    history: tuple[float, ...] = ()
    notes: tuple[str, ...] = ()
    _front_stops: Callable[[int], Stops] | None = field(default=None, repr=False)

    @cached_property
    def figures(self) -> Evaluation:
        return evaluate(self.problem, self.stops)

    @property
    def objective(self) -> float:
        if self.model == BY_HAND:
            return self.figures.covered_weight
        return model_named(self.model, self.options).objective(self.figures)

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
        first, last = self.front[0].new_stops, self.front[-1].new_stops
        if k not in range(first, last + 1):
            raise InputError(f"The front has plans with {first} to {last} stops, not {k}.")
        point = self.front[int(k) - first]
        return replace(
            self,
            options={**self.options, "k": int(k)},
            stops=in_track_order(self._front_stops(int(k)), room_of(self.problem).pinned),
            status="optimal" if point.proved else "feasible",
            bound=point.bound,
            front=(),
            _front_stops=None,
        )

    def __repr__(self) -> str:
        return f"<Plan: {self.model}, {len(self.stops)} new stops, {self.status}>"
