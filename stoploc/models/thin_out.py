"""Thinning out (stop balancing by coverage): close as many stops as can go, or move them as well.

The formulation is partial set covering of the people who are covered today. `thinning.search`
describes and solves it.
"""

from dataclasses import dataclass, replace

from stoploc.base.errors import InputError
from stoploc.base.notes import phrase
from stoploc.base.phrases import count
from stoploc.base.setting import Number, Switch, steps
from stoploc.base.wording import Wording
from stoploc.evaluation.conflicts import check_pins
from stoploc.evaluation.evaluator import Evaluation, stops_built
from stoploc.evaluation.timing import timing_of
from stoploc.inputs.network import closure_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops
from stoploc.models.common.sentences import closing_sentence
from stoploc.models.common.solution import Solution
from stoploc.models.on_routes.options import LOSE, SHARED, UNPAIRED
from stoploc.models.on_routes.protecting import Protecting, protection_notes
from stoploc.models.on_routes.remarks import thinning_notes
from stoploc.models.thinning.by_route import RouteChoice
from stoploc.models.thinning.on_track import closing_choice, moving_choice
from stoploc.models.thinning.search import StopChoice, ThinningGoal, thin_out
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.fixed_stops import Hold, holds_of, reasons_of


@phrase
def nothing_keeps_a_stop(say: Wording) -> str:
    return (
        f"With no demand, only a maximum spacing{say.flag('--max-spacing')} keeps any stop. Give "
        f"one, or a file with the places to serve{say.flag('--demand')}."
    )


@phrase
def objective_in_stops_fewer(say: Wording, stops: int) -> str:
    return f"{count(stops, 'stop')} fewer"


@phrase
def proof_among_todays_stops(say: Wording) -> str:
    return "among today's stops"


@dataclass(frozen=True, kw_only=True)
class ThinOut(Protecting):
    """Maximises the number of stops fewer, if at most the share `lose` may lose coverage.

    Given `k` instead, it does with that many stops fewer, and minimises the loss.
    """

    name = "thin-out"
    question = "Most stops that can close"
    short_question = "Most stops"
    literature = "Stop balancing"
    maximize = True

    lose: float | None = LOSE.field(None, when=("close_k", None), clears="close_k")
    k: int | None = Number(
        "Stops fewer",
        "How many to do without.",
        (0,),
        whole=True,
        called="number of stops",
        key="close_k",
    ).field(None)
    max_spacing: float | None = Number(
        "Maximum spacing",
        "No gap between two stops may grow beyond this, along the track.",
        (0, *steps(200, (1000, 50), (3000, 250), (10_000, 500), (40_000, 2500))),
        unit="m",
        unset="no limit",
    ).field(None)
    move: bool = Switch(
        "Move stops too",
        "Keep only junctions, termini, pins and protected stops, and place the rest afresh.",
        clears="close_k",
    ).field(False)
    keep_junctions: bool = Switch(
        "Keep stops at junctions",
        "People may change vehicles there.",
        first=True,
        when=("move", False),
    ).field(False)
    shared: str = SHARED.field("keep")
    unpaired: bool = UNPAIRED.field(False)
    front: bool = Switch(
        "The whole front", "Also the least loss for every number of stops fewer."
    ).field(False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.k is not None and self.lose is not None:
            raise InputError("Give either a number of stops (k) or a share, not both.")

    @property
    def bound_settles(self) -> bool:
        return False  # the plan must also lose the least weight for its number of stops

    def solve(self, problem: Problem, time_limit: TimeLimit) -> Solution:
        network = problem.network
        if not len(network.stop_xy) or closure_of(network).closed:
            raise InputError("Thinning out needs today's stops. Give them, and do not ignore them.")
        if not (len(problem.demand) or self.max_spacing):
            raise InputError(nothing_keeps_a_stop())
        choice, notes = self._choice(problem)
        found = thin_out(choice, ThinningGoal(self.lose or 0, self.k, self.front), time_limit)
        return replace(found, notes=found.notes + notes + protection_notes(problem, self.protect))

    def _choice(self, today: Problem) -> tuple[StopChoice, tuple[str, ...]]:
        """Return which stops may close or move, and notes on why others may not."""
        if timing_of(today).has_routes:
            holds = self.holds(today)
            return self._route_choice(today, reasons_of(holds)), thinning_notes(today, holds)
        if self.move:
            return moving_choice(today, self.max_spacing), ()
        return closing_choice(today, self.max_spacing, self.keep_junctions), ()

    def _route_choice(self, today: Problem, reasons: list[str]) -> RouteChoice:
        return RouteChoice(today, reasons, self.unpaired, self.max_spacing, self.move)

    def holds(self, today: Problem) -> list[Hold | None]:
        return holds_of(
            today,
            skip_shared=self.shared == "skip",
            unpaired=self.unpaired,
            junctions=bool(self.keep_junctions or self.move),
            protection=self.protection(today),
        )

    def reasons(self, problem: Problem, stops: Stops) -> list[str]:
        closure = closure_of(problem.network)
        today = replace(problem, network=closure.before)
        return self._route_choice(today, self.fixed_in(problem)).explained(closure.closed, stops)

    def objective(self, problem: Problem, figures: Evaluation) -> float:
        return len(figures.closed_stops) - stops_built(figures)

    def say(self, problem: Problem, value: float) -> str:
        return objective_in_stops_fewer(round(value))

    def answer(self, problem: Problem, figures: Evaluation) -> str:
        return closing_sentence(problem, figures)

    def among(self, problem: Problem, candidates: int | None) -> str:
        return super().among(problem, candidates) if self.move else proof_among_todays_stops()

    def check_pins(self, problem: Problem) -> None:
        if not self.move:  # which first closes the stops that a pin might be too close to
            check_pins(problem)
