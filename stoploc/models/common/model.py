"""The base class of all models: what each declares of itself, so that no other code names one."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from stoploc.base.errors import NoPlanError
from stoploc.base.notes import phrase
from stoploc.base.phrases import count
from stoploc.base.setting import Number, Setting, declared, steps
from stoploc.base.wording import Wording
from stoploc.evaluation.closing_doubts import closing_doubts
from stoploc.evaluation.conflicts import check_pins, quoted_listing
from stoploc.evaluation.doubts import data_doubts, fragile_gain
from stoploc.evaluation.evaluator import Evaluation, evaluate
from stoploc.evaluation.ledger import Ledger, Weights
from stoploc.inputs.problem import Problem, for_closing
from stoploc.inputs.rules import Rules
from stoploc.inputs.stops import Stops
from stoploc.models.common.sentences import cover_sentence
from stoploc.models.common.solution import Solution
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.buildable import allowed_track_of
from stoploc.track.fixed_stops import why_fixed

STUDY = "For study"  # the group of the options that only repeat a paper's method
SEED = Number(
    "Random seed",
    "The same seed gives the same plan.",
    steps(0, (99, 1)),
    whole=True,
    called="seed",
)
NEW_STOPS = Number(
    "New stops, at most",
    "How many stops you can build.",
    steps(1, (30, 1), (100, 5), (500, 25), (3000, 100)),
    whole=True,
    least=0,
    first=1,
    called="number of new stops",
)


@phrase
def proof_among_places(say: Wording, candidates: int | None, chosen_track: bool) -> str:
    if not candidates:
        return "on the chosen track" if chosen_track else "on the whole track"
    tried = f"among {candidates:,} places tried"
    return f"{tried} on the chosen track" if chosen_track else tried


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """A planner's question and the method that answers it. A subclass's fields are its options."""

    name: ClassVar[str]  # on the command line and in saved files
    question: ClassVar[str]  # as a planner would ask it
    short_question: ClassVar[str] = ""  # for a chart's legend, if the question is too long there
    literature: ClassVar[str]  # the name that the papers give it
    maximize: ClassVar[bool] = False  # a larger objective is better
    covers_all: ClassVar[bool] = False  # it must reach everyone who can be reached
    counts_coverage: ClassVar[bool] = False  # its answer is of the people within the radius
    needs_existing: ClassVar[bool] = False  # it cannot plan without today's stops
    closes: ClassVar[bool] = False  # it closes stops
    needs_demand: ClassVar[bool] = True
    by_hand: ClassVar[bool] = False  # it only measures what the planner chose
    for_study: ClassVar[bool] = False  # its plans are not meant to be built
    by_mode: ClassVar[bool] = False  # with no preset given, it takes that of the feed's mode
    trials: ClassVar[int] = 0  # the number of sensitivity tests that it can put its closures to
    objective_key: ClassVar[str] = ""  # the evaluator's figure that is its objective, if one is
    curve_label: ClassVar[str] = ""  # the objective's name, if sweeps and a curve over k show it
    curve_unit: ClassVar[str] = ""  # the objective's unit, unless the label holds it
    choosers: ClassVar[tuple[Setting, ...]] = ()  # a project's settings that pick among the options

    seed: int = SEED.field(0)

    def __post_init__(self) -> None:
        for name, option in declared(type(self)).items():
            if (value := getattr(self, name)) is not None:
                option.check(value)

    @classmethod
    def short_name(cls) -> str:
        """Return the question in as few words as tell it from the others."""
        return cls.short_question or cls.question

    @classmethod
    def options(cls) -> dict[str, Setting]:
        """Return the model's options by name, without the seed that every model takes."""
        common = declared(Model)
        return {name: option for name, option in declared(cls).items() if name not in common}

    @classmethod
    def heeds(cls, name: str, values: Mapping[str, Any]) -> bool:
        """Tell whether an option applies, as far as these values of the others tell."""
        options = cls.options()
        if name not in options or not (condition := options[name].when):
            return True
        other, needed = condition
        return values.get(other, needed) == needed and cls.heeds(other, values)

    @property
    def reads(self) -> tuple[str, ...]:
        """The fields of a problem that can change the stops, besides data, distance and rules."""
        return ("radius",)

    @property
    def saves_stops(self) -> bool:
        """Whether the objective is only a target, to be met with the fewest stops."""
        return False

    @property
    def bound_settles(self) -> bool:
        """Whether a plan is proved once its objective attains the bound.

        It is not if more is claimed, such as the fewest stops for a target, or a whole front.
        """
        return True

    @abstractmethod
    def solve(self, problem: Problem, time_limit: TimeLimit) -> Solution:
        """Return the best stops found in time, with a bound on the objective."""

    def solve_from(self, problem: Problem, time_limit: TimeLimit, start: Stops) -> Solution:
        """Solve, beginning at an earlier plan's stops if the model can make use of them.

        The stops of `start` keep the rules, and none of them is pinned.
        """
        return self.solve(problem, time_limit)

    @abstractmethod
    def objective(self, problem: Problem, figures: Evaluation) -> float:
        """Return what the model minimises or maximises, from the evaluator's figures alone."""

    @abstractmethod
    def say(self, problem: Problem, value: float) -> str:
        """Return a value of the objective with its unit."""

    def besides(self, figures: Evaluation) -> float:
        """Return what is added to a value of the objective before it is shown."""
        return 0.0

    def answer(self, problem: Problem, figures: Evaluation) -> str:
        """Return the plan as a paragraph, whose first sentence is the headline.

        It holds no name from the user's data.
        """
        return cover_sentence(problem, figures)

    def remark(self, problem: Problem) -> str:
        """Return what a planner must be told to make sense of the model's plans, if anything."""
        return ""

    def doubts(self, problem: Problem, figures: Evaluation) -> tuple[str, ...]:
        """Return the warnings that can overturn the answer, and so stand beside it."""
        builds = not (self.closes or self.for_study) and (figures.new_stops or not self.by_hand)
        doubts = data_doubts(problem, figures) if builds else ()
        if self.counts_coverage:
            doubts += fragile_gain(problem, figures)
        return doubts + closing_doubts(problem, figures)

    def among(self, problem: Problem, candidates: int | None) -> str:
        """Return where a proof holds, as in 'on the whole track'."""
        return proof_among_places(candidates, bool(problem.build_on))

    @property
    def weights(self) -> Weights | None:
        """What riders' and vehicles' time count as, if the model weighs them."""
        return None

    def ledger(self, problem: Problem, stops: Stops) -> Ledger | None:
        """Return the account of each of today's stops, if the model has `weights`."""
        return None

    def measuring(self, problem: Problem) -> Problem:
        """Return the problem as this model's plans are measured. Vehicles halt at every stop."""
        problem = problem if problem.halt_loss is None else replace(problem, halt_loss=None)
        return for_closing(problem) if self.closes else problem

    def fixed(self, today: Problem) -> list[str]:
        """On a feed, return why each of today's stops may not close, or '' if it may."""
        return why_fixed(today)

    def reasons(self, problem: Problem, stops: Stops) -> list[str]:
        """On a feed, return why each of today's stops stays or closes, if the model decides it."""
        return []

    def candidates(self, problem: Problem) -> tuple[Stops, Stops]:
        """Return, for the map, the places that it chooses from and those that it prunes first."""
        return Stops(), Stops()

    def with_usual_rules(self, problem: Problem) -> Problem:
        """Return the problem with any rule that the model needs and the planner has not set."""
        return problem

    def without_choices(self, problem: Problem) -> Problem:
        """Return the problem without the planner's rules, whose optimum shows what they cost."""
        return replace(problem, rules=Rules())

    def check_pins(self, problem: Problem) -> None:
        """Raise `NoPlanError` if the pinned stops break a rule, or are more than are allowed."""
        check_pins(problem)
        pinned, k = allowed_track_of(problem).pinned, getattr(self, "k", None)
        if k is not None and k < len(pinned):
            names = quoted_listing([stop.name for stop in evaluate(problem, pinned).new_stops])
            raise NoPlanError(
                f"The pinned stops ({names}) are more than the {count(k, 'new stop')} allowed. "
                "Allow more, or remove a pin."
            )


class Resuming(Model):
    """A model that can begin at an earlier plan. Solving afresh is beginning at no stops."""

    def solve(self, problem: Problem, time_limit: TimeLimit) -> Solution:
        return self.solve_from(problem, time_limit, Stops())

    @abstractmethod
    def solve_from(self, problem: Problem, time_limit: TimeLimit, start: Stops) -> Solution:
        """Return the best stops found in time, beginning at `start`, which may be empty."""
