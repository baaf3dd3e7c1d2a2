"""A plan: a model's stops, their figures, and what is proved of them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

from stoploc.base.errors import InputError
from stoploc.base.phrases import percent
from stoploc.evaluation.evaluator import Evaluation, evaluate, missed
from stoploc.evaluation.units import in_unit, stand_in_warning
from stoploc.evaluation.words import estimate_words
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops, in_track_order
from stoploc.models import model_class, model_named
from stoploc.models.by_hand import BY_HAND
from stoploc.models.common.model import Model
from stoploc.models.common.solution import ClosingPoint, FrontPoint, GainPoint
from stoploc.track.buildable import allowed_track_of


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Plan:
    """The result of `solve`. No plan has an objective better than `bound`.

    Status and bound hold on the whole track, or, where `candidates` is set, among so many places.
    `front` is filled for a whole front, `closings` for that of thinning out, and `history` by the
    genetic algorithm. Where stops close, `problem` has the network that remains. A plan made by
    hand has the model "manual", and the weight covered as its objective. A list of closures that is
    measured by its riders has the model "own-list", and the net hours.

    Balancing fills `gains` for a front. With `firmness`, that has for each closed stop's id the
    trials in which it would stay.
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
    gains: tuple[GainPoint, ...] = ()
    firmness: Mapping[str, tuple[str, ...]] | None = None
    _front_stops: Callable[[int], Stops] | None = field(default=None, repr=False)

    @cached_property
    def figures(self) -> Evaluation:
        return evaluate(self.problem, self.stops)

    @cached_property
    def _doubts(self) -> tuple[str, ...]:
        doubts = model_of(self).doubts(self.problem, self.figures)
        return tuple(in_unit(doubt, self.problem.demand) for doubt in doubts)

    @property
    def objective(self) -> float:
        return model_of(self).objective(self.problem, self.figures)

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
        chosen = replace(
            self,
            options={**self.options, "k": int(k)},
            stops=in_track_order(self._front_stops(int(k)), allowed_track_of(self.problem).pinned),
            status="optimal" if point.proved else "feasible",
            bound=point.bound,
            front=(),
            _front_stops=None,
        )
        return with_doubts(chosen, doubts_of(self))

    def __repr__(self) -> str:
        return f"<Plan: {self.model}, {len(self.stops)} new stops, {self.status}>"


def model_of(plan: Plan) -> Model:
    """The plan's model, with the options that it was solved with."""
    if measured := BY_HAND.get(plan.model):
        return measured(**{k: v for k, v in plan.options.items() if k in measured.options()})
    own = model_class(plan.model).options()
    usual = {name: option.first for name, option in own.items() if option.required}
    return model_named(plan.model, usual | {k: v for k, v in plan.options.items() if k in own})


def leaves_out(plan: Plan) -> bool:
    """Whether the rules keep the plan from covering everyone in reach, as it is meant to."""
    return model_of(plan).covers_all and len(missed(plan.problem, plan.figures)) > 0


def doubts_of(plan: Plan) -> tuple[str, ...]:
    """The warnings that can overturn the plan's answer. They are the first of its notes."""
    return plan._doubts


def with_doubts(plan: Plan, outdated: tuple[str, ...] = ()) -> Plan:
    """The plan with its doubts at the head of its notes, in place of the `outdated` ones."""
    doubts = doubts_of(plan)
    others = (note for note in plan.notes if note not in (*outdated, *doubts))
    doubted = replace(plan, notes=(*doubts, *others))
    vars(doubted).update(figures=plan.figures, _doubts=doubts)  # already measured
    return doubted


def answer_sentence(plan: Plan) -> str:
    answer = in_unit(model_of(plan).answer(plan.problem, plan.figures), plan.problem.demand)
    return f"{answer} {warning}" if (warning := stand_in_sentence(plan)) else answer


def stand_in_sentence(plan: Plan) -> str:
    """The warning that goes with a plan whose weights are not people, or else nothing."""
    problem = plan.problem
    reads_riders = "passengers" in " ".join(model_of(plan).reads)
    riders = bool(estimate_words(problem)) if problem.halt_loss else reads_riders
    return stand_in_warning(problem.demand, riders=riders)


def proof_sentence(plan: Plan) -> str:
    model = model_of(plan)
    if model.by_hand:
        return "Measured as it stands, not optimised."
    if leaves_out(plan):
        return "It keeps the rules, and serves those whom they do not leave out."
    where = model.among(plan.problem, plan.candidates)
    if plan.problem.rules:
        where += " under your rules"
    if plan.status == "optimal" and doubts_of(plan):
        return f"Proved best {where}, but only for these data and assumptions."
    if plan.status == "optimal":
        return f"Proved best {where}."
    if plan.front:
        proved = sum(point.proved for point in plan.front)
        return f"Not fully proved: {proved:,} of the front's {len(plan.front):,} plans are proved."
    if not plan.gap:
        return "Not fully proved."
    gap = f"{plan.gap:.2%}" if 0.0001 <= plan.gap < 0.01 else percent(plan.gap)
    limit = "at most" if model.maximize else "at least"
    bound = model.say(plan.problem, plan.bound + model.besides(plan.figures))
    bound = in_unit(bound, plan.problem.demand)
    return f"Not proved best: the best plan {where} has {limit} {bound} (gap {gap})."
