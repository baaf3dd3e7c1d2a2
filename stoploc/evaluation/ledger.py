"""The account of each stop: what closing it does to riders and vehicles, within a plan."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask, sum_by
from stoploc.evaluation.timing import timing_of
from stoploc.inputs.problem import Problem
from stoploc.track.calls import NEW, PlanCalls

Hours = TypeVar("Hours", float, Floats)


@dataclass(frozen=True)
class Weights:
    """What each effect of a closure counts as, in riders' hours on board.

    Attributes
    ----------
    walk
        The cost of an hour's walking.
    vehicle
        The cost of a vehicle-hour.
    min_benefit
        The minimum benefit that each closure must bring.
    """

    walk: float
    vehicle: float
    min_benefit: float

    def net(self, walk: Hours, ride: Hours, vehicle: Hours, closed: Hours) -> Hours:
        """Return the net benefit, in weighted hours.

        It follows from the hours of walking added, the hours saved on board and by vehicles, and
        the number of stops closed.
        """
        return ride + self.vehicle * vehicle - self.walk * walk - self.min_benefit * closed


@dataclass(frozen=True)
class Ledger:
    """The daily effects of closing each of today's stops, if the rest of the plan is as it is.

    Each array has an entry for every stop. A stop closes with the others of its group, such as the
    two sides of a street, so the first five arrays are of the whole group.

    Attributes
    ----------
    walk
        The hours of walking that are added.
    ride, vehicle
        The hours that riders on board, and vehicles, save.
    stops
        The number of stops in the group.
    gap
        The longest gap between two stops that is left, in metres.
    boardings, alightings, through
        The riders who board at this stop alone, who alight there, and who ride through it.
    farther
        The mean metres that this stop's riders walk more.
    """

    walk: Floats
    ride: Floats
    vehicle: Floats
    stops: Floats
    gap: Floats
    boardings: Floats
    alightings: Floats
    through: Floats
    farther: Floats

    def net(self, weights: Weights) -> Floats:
        """Return the net benefit of closing each stop's group, in weighted hours a day."""
        return weights.net(self.walk, self.ride, self.vehicle, self.stops)


def ledger_of(problem: Problem, calls: PlanCalls, group: Ints) -> Ledger:
    """Return the account of today's stops under a plan whose trips make `calls`.

    Stops with the same number in `group` close together. The effect of a call is worked out from
    its neighbours in the pattern, and summed over the group.
    """
    riders, riding, made = calls.riders, calls.riding, calls.made(True)
    assert riders is not None
    call = np.flatnonzero(calls.change != NEW)
    before, after = riding.neighbours(made)
    previous, following, stop = before[call], after[call], calls.stop[call]

    def halts(*three_calls: Ints) -> Floats:
        """Return the riders held up at the middle one of three calls, and the trips that halt."""
        chance, through = riding.halting(*three_calls)
        return np.array([chance * through, chance * riding.trips[call]])

    with_stop = (
        halts(before[previous], previous, call)
        + halts(previous, call, following)
        + halts(call, following, after[following])
    )
    saved = (
        with_stop
        - halts(before[previous], previous, following)
        - halts(previous, following, after[following])
    )
    walk = (
        riding.walking(previous, following)
        - riding.walking(previous, call)
        - riding.walking(call, following)
    )
    inner, groups = ~(riding.first | riding.last)[call], int(group.max()) + 1
    effects = np.array([sum_by(group[stop], by_call * inner, groups) for by_call in (walk, *saved)])
    group_of_call = np.full(len(made), -1)
    group_of_call[call] = group[stop]
    for entangled in _entangled_groups(group_of_call, made, riding.pattern).tolist():
        closing = (group_of_call == entangled) & ~riding.first & ~riding.last
        effects[:, entangled], affected = _joint_effects(calls, made, closing), closing[call]
        previous[affected], following[affected] = (
            side[call[affected]] for side in riding.neighbours(made & ~closing)
        )
    gap = np.zeros(groups)
    np.maximum.at(gap, group_of_call[call], riding.x[following] - riding.x[previous])
    metres_walked, riders_held, trips_halting = effects[:, group]
    halt_loss, stops = timing_of(problem).halt_loss, len(group)
    users = (riders.boardings + riders.alightings) * inner
    metres_farther = sum_by(stop, users * riding.farther(previous, call, following), stops)
    return Ledger(
        walk=metres_walked / (problem.passengers.access_speed * 1000),
        ride=riders_held * halt_loss / 3600,
        vehicle=trips_halting * halt_loss / 3600,
        stops=np.bincount(group)[group] * 1.0,
        gap=gap[group],
        boardings=sum_by(stop, riders.boardings, stops),
        alightings=sum_by(stop, riders.alightings, stops),
        through=sum_by(stop, (riders.loads - riders.boardings).clip(0), stops),
        farther=metres_farther / sum_by(stop, users, stops).clip(1e-9),
    )


def _entangled_groups(group_of_call: Ints, made: Mask, pattern: Ints) -> Ints:
    """Return the groups with two calls so near in a pattern that their effects do not add up."""
    calls = np.flatnonzero(group_of_call >= 0)
    calls, rank = calls[np.argsort(group_of_call[calls], kind="stable")], np.cumsum(made)
    one, other = calls[:-1], calls[1:]
    near = (pattern[one] == pattern[other]) & (rank[other - 1] - rank[one] <= 1)
    return np.unique(group_of_call[one[near & (group_of_call[one] == group_of_call[other])]])


def _joint_effects(calls: PlanCalls, made: Mask, closing: Mask) -> Floats:
    """Return the metres walked more, the riders no longer held up, and the halts saved."""
    opened, closed = calls.riding.burden(made | closing), calls.riding.burden(made & ~closing)
    walk, held = closed.walking - opened.walking, opened.held - closed.held
    return np.array([walk.sum(), held.sum(), (opened.chance - closed.chance) @ calls.riding.trips])
