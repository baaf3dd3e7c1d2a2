"""What balancing shares with a planner's own list of closures: its settings, figure and words."""

from abc import abstractmethod
from dataclasses import dataclass, replace

from stoploc.base.arrays import Ints
from stoploc.base.errors import InputError
from stoploc.base.notes import Note, note, paragraph, phrase
from stoploc.base.phrases import amount, capitalized, hours
from stoploc.base.setting import Number, steps
from stoploc.base.wording import Wording
from stoploc.evaluation.conflicts import check_pins
from stoploc.evaluation.evaluator import Evaluation
from stoploc.evaluation.ledger import Ledger, Weights, ledger_of
from stoploc.evaluation.words import estimate_words, on_day, vehicle_hours
from stoploc.inputs.modes import preset_name_for
from stoploc.inputs.network import closure_of, service_of
from stoploc.inputs.passengers import Passengers
from stoploc.inputs.presets import PRESETS
from stoploc.inputs.problem import RADIUS, Problem, for_closing
from stoploc.inputs.stops import Stops
from stoploc.inputs.vehicle import Vehicle
from stoploc.models.common.sentences import (
    closing_words,
    lost_cover_sentence,
    new_stops,
    trip_time_change,
)
from stoploc.models.on_routes.protecting import Protecting
from stoploc.track.calls import calls_of
from stoploc.track.riders import Riders, riders_of


@phrase
def objective_in_net_hours(say: Wording, net_hours: float) -> str:
    return f"{amount(net_hours)} net hours a day"


@phrase
def effects_of_a_day(
    say: Wording, day: str, riders: str, ride_saved: float, walk_added: float, seconds_added: float
) -> str:
    return (
        f"{capitalized(on_day(day, 'each day'))}, {riders} "
        f"{'save' if ride_saved >= 0 else 'lose'} {hours(abs(ride_saved))} on board and walk "
        f"{hours(abs(walk_added))} {'more' if walk_added >= 0 else 'less'}, and the service needs "
        f"{vehicle_hours(abs(seconds_added))} {'more' if seconds_added > 0 else 'less'}."
    )


@note()
def worth_of_closing(
    say: Wording, gain: float, cost: float, with_site: bool, estimated: str
) -> str:
    return (
        f"closing it{' with the rest of its site' if with_site else ''} is worth {hours(gain)} a "
        f"day on board and in vehicles, against {hours(cost)} in walking{estimated}"
    )


@phrase
def balancing_needs_riders(say: Wording) -> str:
    return (
        f"Balancing needs riders. Give counts{say.flag('--counts')}, or a population to estimate "
        f"them from{say.flag('--demand')}."
    )


@dataclass(frozen=True, kw_only=True)
class Weighing(Protecting):
    """A model that judges closures by their net benefit, in weighted hours a day.

    That is the time that riders on board and vehicles save, less the longer walks, less a minimum
    benefit for each closure. Vehicles halt only where someone boards or alights.
    """

    maximize = True
    by_mode = True
    reads = ("passengers", "radius", "halt_loss")
    curve_label = "Net hours saved a day"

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
        """Return the problem timed by riders' halts.

        If it still has the default vehicle, which is the papers' train, it takes the vehicle of
        the feed's mode, and also that mode's radius and passengers where these are the defaults.
        """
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
        """Return a number for each of today's stops, which those that close together share."""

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
        return objective_in_net_hours(value)

    def answer(self, problem: Problem, figures: Evaluation) -> str:
        riders = needed_riders(problem)
        who = "riders (estimated from the population)" if riders.estimated else "riders"
        if not (closure_of(problem.network).closed or figures.new_stops):
            return paragraph(self._nothing_closes(who))
        change = closing_words(problem)
        if figures.new_stops:
            change += f", with {new_stops(figures)}"
        ride, walk = figures.ride_hours_saved or 0, figures.walk_hours_added or 0
        return paragraph(
            f"{change}, for {trip_time_change(figures)} a trip{estimate_words(problem)}.",
            effects_of_a_day(riders.service.date or "", who, ride, walk, figures.added_time),
            lost_cover_sentence(problem, figures),
        )

    def _nothing_closes(self, riders: str) -> str:
        """Return the headline of a plan that changes nothing."""
        return "No stop closes."

    def _worth(self, ledger: Ledger, stop: int, estimated: str) -> Note:
        """Return what closing a stop gains and costs, if the rest of the plan is as it is."""
        gain = ledger.ride[stop] + self.vehicle_weight * ledger.vehicle[stop]
        cost = self.walk_weight * ledger.walk[stop]
        return worth_of_closing(float(gain), float(cost), bool(ledger.stops[stop] > 1), estimated)


def needed_riders(problem: Problem) -> Riders:
    """Return the problem's riders, counted or estimated, or raise `InputError` if it has none."""
    if not service_of(problem.network):
        raise InputError(
            "Balancing needs routes and their trips. Give a GTFS feed as the network, and do not "
            "ignore its stops. Without a feed, thin out by cover."
        )
    if not (riders := riders_of(problem)):
        raise InputError(balancing_needs_riders())
    return riders
