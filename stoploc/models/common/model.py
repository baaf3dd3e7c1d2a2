"""What every model says of itself. No other code asks which model it has."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from stoploc.base.errors import NoPlanError
from stoploc.base.phrases import count, listing
from stoploc.base.setting import Number, Setting, declared, steps
from stoploc.evaluation.closing_doubts import closing_doubts
from stoploc.evaluation.conflicts import check_pins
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

STUDY = "For study"  # the group of those that only repeat a paper's way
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


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """A question and how it is answered. A subclass's fields are its options."""

    name: ClassVar[str]
    question: ClassVar[str]  # as a planner would ask it
    literature: ClassVar[str]
    maximize: ClassVar[bool] = False
    covers_all: ClassVar[bool] = False  # it must reach everyone who can be reached
    counts_coverage: ClassVar[bool] = False  # its answer is of the people within the radius
    needs_existing: ClassVar[bool] = False
    closes: ClassVar[bool] = False
    needs_demand: ClassVar[bool] = True
    by_hand: ClassVar[bool] = False
    for_study: ClassVar[bool] = False  # its plans are not meant to be built
    by_mode: ClassVar[bool] = False  # with no preset given, it takes that of the feed's mode
    trials: ClassVar[int] = 0  # in which it tests how firm its closures are
    curve: ClassVar[str] = ""  # the objective's title, if sweeps and a curve over k are to show it
    choosers: ClassVar[tuple[Setting, ...]] = ()  # a project's settings that pick among the options

    seed: int = SEED.field(0)

    def __post_init__(self) -> None:
        for name, option in declared(type(self)).items():
            if (value := getattr(self, name)) is not None:
                option.check(value)

    @classmethod
    def options(cls) -> dict[str, Setting]:
        """Its own, without the seed that every model takes."""
        return {name: own for name, own in declared(cls).items() if name not in declared(Model)}

    @classmethod
    def heeds(cls, name: str, values: Mapping[str, Any]) -> bool:
        """Whether an option applies, as far as these values of the others tell."""
        options = cls.options()
        if name not in options or not (when := options[name].when):
            return True
        return values.get(when[0], when[1]) == when[1] and cls.heeds(when[0], values)

    @property
    def reads(self) -> tuple[str, ...]:
        """What of the problem can change the stops, besides its data, distance and rules."""
        return ("radius",)

    @property
    def saves_stops(self) -> bool:
        """Whether the objective is only a target, to be met with the fewest stops."""
        return False

    @abstractmethod
    def solve(self, problem: Problem, time_limit: TimeLimit) -> Solution: ...

    def solve_from(self, problem: Problem, time_limit: TimeLimit, start: Stops) -> Solution:
        """A model may begin at an earlier plan's stops. They keep the rules, and none is pinned."""
        return self.solve(problem, time_limit)

    @abstractmethod
    def objective(self, problem: Problem, figures: Evaluation) -> float:
        """What it makes least or most, from the evaluator's figures alone."""

    @abstractmethod
    def say(self, problem: Problem, value: float) -> str:
        """An objective value with its unit."""

    def besides(self, figures: Evaluation) -> float:
        """What is added to an objective value to be shown."""
        return 0.0

    def answer(self, problem: Problem, figures: Evaluation) -> str:
        """The plan in a sentence, which holds no name from the user's data."""
        return cover_sentence(problem, figures)

    def remark(self, problem: Problem) -> str:
        """What a planner needs to be told to make sense of its plans."""
        return ""

    def doubts(self, problem: Problem, figures: Evaluation) -> tuple[str, ...]:
        """The warnings that can overturn its answer, and so stand beside it."""
        builds = not (self.closes or self.for_study) and (figures.new_stops or not self.by_hand)
        doubts = data_doubts(problem, figures) if builds else ()
        doubts += fragile_gain(problem, figures) if self.counts_coverage else ()
        return doubts + closing_doubts(problem, figures)

    def among(self, problem: Problem, candidates: int | None) -> str:
        """Where a proof holds."""
        if problem.build_on:
            tried = f"among {candidates:,} places tried " if candidates else ""
            return f"{tried}on the chosen track"
        return f"among {candidates:,} places tried" if candidates else "on the whole track"

    @property
    def weights(self) -> Weights | None:
        """If it weighs riders' and vehicles' time."""
        return None

    def ledger(self, problem: Problem, stops: Stops) -> Ledger | None:
        """If it has weights, the account of each stop."""
        return None

    def measuring(self, problem: Problem) -> Problem:
        """The problem as its plans are measured."""
        problem = replace(problem, halt_loss=None) if problem.halt_loss else problem
        return for_closing(problem) if self.closes else problem

    def fixed(self, today: Problem) -> list[str]:
        """On a service, why each of today's stops may not close, if it may not."""
        return why_fixed(today)

    def reasons(self, problem: Problem, stops: Stops) -> list[str]:
        """On a service, why each of today's stops stays or closes, if the model decides that."""
        return []

    def candidates(self, problem: Problem) -> tuple[Stops, Stops]:
        """For the map: the places that it chooses from, and those that it prunes first."""
        return Stops(), Stops()

    def with_usual_rules(self, problem: Problem) -> Problem:
        """A project's problem, with any rule that the model needs and the planner has not set."""
        return problem

    def without_choices(self, problem: Problem) -> Problem:
        """The problem whose optimum the planner's rules are held against."""
        return replace(problem, rules=Rules())

    def check_pins(self, problem: Problem) -> None:
        check_pins(problem)
        pinned, k = allowed_track_of(problem).pinned, getattr(self, "k", None)
        if k is not None and k < len(pinned):
            names = listing([f"“{stop.name}”" for stop in evaluate(problem, pinned).new_stops])
            raise NoPlanError(
                f"The pinned stops ({names}) are more than the {count(k, 'new stop')} allowed. "
                "Allow more, or remove a pin."
            )


class Resuming(Model):
    """A model whose one method serves with and without an earlier plan."""

    def solve(self, problem: Problem, time_limit: TimeLimit) -> Solution:
        return self.solve_from(problem, time_limit, Stops())

    @abstractmethod
    def solve_from(self, problem: Problem, time_limit: TimeLimit, start: Stops) -> Solution: ...
