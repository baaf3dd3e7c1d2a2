"""A plan: a model's stops, their figures, and what is proved of them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

from stoploc.base.errors import InputError
from stoploc.base.notes import counting, paragraph
from stoploc.evaluation.evaluator import Evaluation, evaluate, missed
from stoploc.evaluation.stand_in import stand_in_warning
from stoploc.evaluation.timing import timing_of
from stoploc.evaluation.words import has_estimated_riders
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops, in_track_order
from stoploc.models import model_class, model_named
from stoploc.models.by_hand import BY_HAND
from stoploc.models.common.model import Model
from stoploc.models.common.solution import ROUNDING_GAP, ClosingPoint, FrontPoint, GainPoint
from stoploc.results.proof import Proof, Verdict, proof_in_words
from stoploc.track.buildable import allowed_track_of


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Plan:
    """The stops that a model or a planner chose, and what is proved of them. `solve` makes it.

    Attributes
    ----------
    problem
        What the plan is measured on. Where stops close, it has the network that remains.
    model, options
        The model's name, and the options that it was solved with. A plan made by hand has the
        model "manual", whose objective is the weight covered. A list of closures that is measured
        by its riders has the model "own-list", whose objective is the net hours a day.
    stops
        The new stops, pinned ones included.
    status
        "optimal" if it is proved that no plan is better, and else "feasible".
    bound
        No plan has a better objective than this. It is in the objective's unit.
    candidates
        None if status and bound hold on the whole track, or else among how many places they hold.
    solve_seconds
        How long the solve took.
    notes
        What the planner should know of this plan. Warnings that can overturn it come first.
    front, closings, gains
        The whole front, if it was asked for: of bicriteria, thinning out and balancing in turn.
    history
        The genetic algorithm's best value after each generation.
    firmness
        If balancing was asked for it: for each closed stop's id, the trials in which it would stay.

    Examples
    --------
    >>> import stoploc
    >>> network = stoploc.Network([[(0, 0), (4000, 0)]])
    >>> demand = stoploc.Demand([(1000, 300), (3000, 300)])
    >>> plan = stoploc.solve(stoploc.Problem(network, demand, radius=500), "covering")
    >>> plan.status, plan.objective, plan.gap, len(plan.stops)
    ('optimal', 2, 0.0, 2)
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
        """What the plan does to people and to vehicles, as the evaluator measures it."""
        return evaluate(self.problem, self.stops)

    @cached_property
    def _doubts(self) -> tuple[str, ...]:
        doubts = model_of(self).doubts(self.problem, self.figures)
        return tuple(counting(doubt, self.problem.demand.unit) for doubt in doubts)

    @property
    def objective(self) -> float:
        """The value that the model makes least or most, such as a number of stops or people."""
        return model_of(self).objective(self.problem, self.figures)

    @property
    def gap(self) -> float:
        """The distance from the objective to the bound, as a share of the larger of the two."""
        return 0.0 if self.status == "optimal" else gap_between(self.objective, self.bound)

    @property
    def summary(self) -> str:
        """The answer and what is proved of it, in a few sentences."""
        return str(paragraph(answer_sentence(self), proof_sentence(self)))

    def front_plan(self, k: int) -> Plan:
        """Return the plan with `k` new stops on this plan's front.

        Parameters
        ----------
        k
            A number of new stops that one of the points of `front` has.

        Returns
        -------
        Plan
            That plan, with the status and the bound of its point.

        Examples
        --------
        >>> import stoploc
        >>> network = stoploc.Network([[(0, 0), (4000, 0)]])
        >>> demand = stoploc.Demand([(1000, 300), (3000, 300)], weights=[70, 30])
        >>> whole = stoploc.solve(stoploc.Problem(network, demand, radius=500), "bicriteria")
        >>> whole.front_plan(1).figures.covered_weight
        70.0
        """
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


def gap_between(objective: float, bound: float) -> float:
    """Return the difference as a share of the larger value. One of mere rounding is 0."""
    size = max(abs(objective), abs(bound))
    gap = abs(objective - bound) / size if size else 0.0
    return 0.0 if gap <= ROUNDING_GAP else gap


def model_of(plan: Plan) -> Model:
    """Return the plan's model, with the options that it was solved with."""
    by_hand = BY_HAND.get(plan.model)
    declared = (by_hand or model_class(plan.model)).options()
    given = {name: value for name, value in plan.options.items() if name in declared}
    if by_hand:
        return by_hand(**given)
    required = {name: option.first for name, option in declared.items() if option.required}
    return model_named(plan.model, required | given)


def reads_passengers(model: Model) -> bool:
    """Tell whether any of the settings of passengers can change this model's stops."""
    return any(setting.partition(".")[0] == "passengers" for setting in model.reads)


def with_figures(plan: Plan, figures: Evaluation) -> Plan:
    """Give a plan the figures that are already measured, so that it does not measure them again."""
    vars(plan)["figures"] = figures
    return plan


def leaves_out(plan: Plan) -> bool:
    """Tell whether the rules keep the plan from covering everyone in reach, as it is meant to."""
    return model_of(plan).covers_all and len(missed(plan.problem, plan.figures)) > 0


def doubts_of(plan: Plan) -> tuple[str, ...]:
    """Return the warnings that can overturn the plan's answer. They are the first of its notes."""
    return plan._doubts


def lesser_notes(plan: Plan) -> list[str]:
    """Return the plan's notes that cannot overturn its answer."""
    return [note for note in plan.notes if note not in doubts_of(plan)]


def with_doubts(plan: Plan, outdated: tuple[str, ...] = ()) -> Plan:
    """Return the plan with its doubts at the head of its notes, in place of the `outdated` ones."""
    doubts = doubts_of(plan)
    others = (note for note in plan.notes if note not in (*outdated, *doubts))
    doubted = with_figures(replace(plan, notes=(*doubts, *others)), plan.figures)
    vars(doubted)["_doubts"] = doubts
    return doubted


def answer_sentence(plan: Plan) -> str:
    """Return the plan's answer as a `paragraph`, whose first sentence is the headline."""
    answer = counting(model_of(plan).answer(plan.problem, plan.figures), plan.problem.demand.unit)
    return paragraph(answer, stand_in_sentence(plan))


def stand_in_sentence(plan: Plan) -> str:
    """Return the warning that goes with a plan whose weights are not people, or else nothing."""
    problem = plan.problem
    if timing_of(problem).by_riders:
        return stand_in_warning(problem.demand, riders=has_estimated_riders(problem))
    return stand_in_warning(problem.demand, riders=reads_passengers(model_of(plan)))


def proof_of(plan: Plan) -> Proof:
    """Return what is proved of a plan."""
    model, problem = model_of(plan), plan.problem
    if model.by_hand:
        return Proof(verdict=Verdict.BY_HAND)
    if leaves_out(plan):
        return Proof(verdict=Verdict.LEAVES_OUT)
    if plan.status == "optimal":
        verdict = Verdict.PROVED_BUT_DOUBTED if doubts_of(plan) else Verdict.PROVED
    elif plan.front:
        verdict = Verdict.FRONT_PARTLY_PROVED
    else:
        verdict = Verdict.GAP if plan.gap else Verdict.UNFINISHED
    bound = model.say(problem, plan.bound + model.besides(plan.figures))
    return Proof(
        verdict=verdict,
        among=model.among(problem, plan.candidates),
        under_rules=bool(problem.rules),
        bound=counting(bound, problem.demand.unit),
        is_upper_bound=model.maximize,
        gap=plan.gap,
        proved_points=sum(point.proved for point in plan.front),
        front_points=len(plan.front),
    )


def proof_sentence(plan: Plan) -> str:
    """Return what is proved of a plan, in a sentence."""
    return counting(proof_in_words(proof_of(plan)), plan.problem.demand.unit)
