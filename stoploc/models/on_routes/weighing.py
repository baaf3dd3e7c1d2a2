"""What balancing shares with a planner's own list of closures: its settings, figure and words."""

from abc import abstractmethod
from dataclasses import dataclass, replace

from stoploc.base.arrays import Ints
from stoploc.base.errors import InputError
from stoploc.base.phrases import amount, hours
from stoploc.base.setting import Number, steps
from stoploc.evaluation.conflicts import check_pins
from stoploc.evaluation.evaluator import Evaluation
from stoploc.evaluation.ledger import Ledger, Weights, ledger_of
from stoploc.evaluation.words import day_words, estimate_words, vehicle_hours
from stoploc.inputs.modes import preset_name_for
from stoploc.inputs.network import closure_of, service_of
from stoploc.inputs.passengers import Passengers
from stoploc.inputs.presets import PRESETS
from stoploc.inputs.problem import RADIUS, Problem, for_closing
from stoploc.inputs.stops import Stops
from stoploc.inputs.vehicle import Vehicle
from stoploc.models.common.sentences import a_trip, closing_words, lost_cover_sentence, new_stops
from stoploc.models.on_routes.protecting import Protecting
from stoploc.track.calls import calls_of
from stoploc.track.riders import Riders, riders_of


@dataclass(frozen=True, kw_only=True)
class Weighing(Protecting):
    maximize = True
    by_mode = True
    reads = ("passengers", "radius", "halt_loss")
    curve = "Net hours saved a day"

    halt_loss: float | None = Number(
        "Time lost by a halt",
        "Braking, doors and pulling out. Boarding itself moves to the next stop, and is not saved.",
        (0, *steps(5, (40, 1), (120, 5))),
        unit="s",
        called="halt loss (s)",
        unset="from the vehicle",
    ).field(None)
    walk_weight: float = Number(
        "A minute's walk counts as",
        "In minutes on board. People mind walking more than riding.",
        steps(0, (4, 0.1)),
        unit="min",
        called="walk weight",
    ).field(2.0)
    vehicle_weight: float = Number(
        "A vehicle-hour counts as",
        "In riders' hours: what it costs to run, over what an hour is worth to a rider.",
        steps(0, (30, 1), (100, 5)),
        unit="h",
        called="vehicle weight",
    ).field(10.0)
    least_gain: float = Number(
        "Least gain",
        "What the closing of a stop must be worth each day.",
        steps(0, (10, 1), (60, 5), (300, 30)),
        unit="min",
    ).field(1.0)

    @property
    def weights(self) -> Weights:
        return Weights(self.walk_weight, self.vehicle_weight, self.least_gain / 60)

    def measuring(self, problem: Problem) -> Problem:
        """What still stands at the papers' train is taken from the feed's mode."""
        service = service_of(problem.network)
        if service and problem.vehicle == Vehicle() and (name := preset_name_for(service)):
            usual, riders = PRESETS[name], problem.passengers
            problem = replace(
                problem,
                vehicle=usual.vehicle,
                radius=usual.radius if problem.radius == RADIUS else problem.radius,
                passengers=usual.passengers if riders == Passengers() else riders,
            )
        return replace(for_closing(problem), halt_loss=self.halt_loss or problem.vehicle.halt_loss)

    @abstractmethod
    def groups(self, today: Problem) -> Ints:
        """For each of today's stops, a number that it shares with those that close with it."""

    def ledger(self, problem: Problem, stops: Stops) -> Ledger:
        today = replace(problem, network=closure_of(problem.network).before)
        return ledger_of(problem, calls_of(problem, stops), self.groups(today))

    def check_pins(self, problem: Problem) -> None:
        check_pins(problem)

    def objective(self, problem: Problem, figures: Evaluation) -> float:
        walk, ride = figures.walk_hours_added or 0.0, figures.ride_hours_saved or 0.0
        closed = float(len(figures.closed_stops))
        return self.weights.net(walk, ride, figures.vehicle_hours_saved or 0.0, closed) + 0.0

    def say(self, problem: Problem, value: float) -> str:
        return f"{amount(value)} net hours a day"

    def answer(self, problem: Problem, figures: Evaluation) -> str:
        riders, closed = needed_riders(problem), list(closure_of(problem.network).closed)
        who = "riders (estimated from the population)" if riders.estimated else "riders"
        if not (closed or figures.new_stops):
            return self._nothing(who)
        what = closing_words(problem)
        what += f", with {new_stops(figures)}" * bool(figures.new_stops)
        ride, walk = figures.ride_hours_saved or 0, figures.walk_hours_added or 0
        day, run = day_words(riders.service).replace("a day", "each day"), figures.added_time
        return (
            f"{what}, for {a_trip(figures)} a trip{estimate_words(problem)}. "
            f"{day[0].upper()}{day[1:]}, {who} "
            f"{'save' if ride >= 0 else 'lose'} {hours(abs(ride))} on board and walk "
            f"{hours(abs(walk))} {'more' if walk >= 0 else 'less'}, and the service needs "
            f"{vehicle_hours(abs(run))} {'more' if run > 0 else 'less'}."
            + lost_cover_sentence(problem, figures)
        )

    def _nothing(self, who: str) -> str:
        return "No stop closes."

    def _worth(self, ledger: Ledger, stop: int, guessed: str) -> str:
        """What closing a stop wins and costs, if the rest of the plan is as it is."""
        won = ledger.ride[stop] + self.vehicle_weight * ledger.vehicle[stop]
        together = " with the rest of its site" * bool(ledger.stops[stop] > 1)
        return (
            f"closing it{together} is worth {hours(won)} a day on board and in vehicles, against "
            f"{hours(self.walk_weight * ledger.walk[stop])} in walking{guessed}"
        )


def needed_riders(problem: Problem) -> Riders:
    if not service_of(problem.network):
        raise InputError(
            "Balancing needs routes and their trips. Give a GTFS feed as the network, and do not "
            "ignore its stops. Without a feed, thin out by cover."
        )
    if not (riders := riders_of(problem)):
        raise InputError(
            "Balancing needs riders. Give counts (--counts), or a population to estimate them from "
            "(--demand)."
        )
    return riders
