"""What each of a plan's closures, or one more, does to riders and vehicles."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask, sum_by
from stoploc.inputs.problem import Problem
from stoploc.track.calls import NEW, Calls

Hours = TypeVar("Hours", float, Floats)


@dataclass(frozen=True)
class Weights:
    """In hours on board: an hour's `walk`, a `vehicle`'s hour, and a closure's `least` gain."""

    walk: float
    vehicle: float
    least: float

    def net(self, walk: Hours, ride: Hours, vehicle: Hours, closed: Hours) -> Hours:
        """From the hours of walking added, the others saved, and the stops closed."""
        return ride + self.vehicle * vehicle - self.walk * walk - self.least * closed


@dataclass(frozen=True)
class Ledger:
    """For each of today's stops, if it closes with the others of its group and the rest of the plan
    is as it is: the hours of `walk` added, and those of `ride` and `vehicle` saved.

    Of the stop alone: its `boardings` and `alightings`, the riders who go `through`, and the mean
    metres that its own walk `farther`. `gap` is the longest that the group's closing leaves.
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
        return weights.net(self.walk, self.ride, self.vehicle, self.stops)


def ledger_of(problem: Problem, calls: Calls, group: Ints) -> Ledger:
    riders, riding, made = calls.riders, calls.riding, calls.made(True)
    assert riders is not None and problem.halt_loss is not None
    j = np.flatnonzero(calls.change != NEW)
    before, after = riding.neighbours(made)
    i, k, stop = before[j], after[j], calls.stop[j]

    def halts(*triple: Ints) -> Floats:
        chance, through = riding.halting(*triple)
        return np.array([chance * through, chance * riding.trips[j]])

    opened = halts(before[i], i, j) + halts(i, j, k) + halts(j, k, after[k])
    saved = opened - halts(before[i], i, k) - halts(i, k, after[k])
    walk = riding.walking(i, k) - riding.walking(i, j) - riding.walking(j, k)
    inner, size = ~(riding.first | riding.last)[j], int(group.max()) + 1
    sums = np.array([sum_by(group[stop], own * inner, size) for own in (walk, *saved)])
    gap, member = np.zeros(size), np.full(len(made), -1)
    member[j] = group[stop]
    for own in _entangled(member, made, riding.pattern).tolist():
        closing = (member == own) & ~riding.first & ~riding.last
        sums[:, own], here = _together(calls, made, closing), closing[j]
        i[here], k[here] = (side[j[here]] for side in riding.neighbours(made & ~closing))
    np.maximum.at(gap, member[j], riding.x[k] - riding.x[i])
    hours = sums[:, group] * problem.halt_loss / 3600
    on, off = riders.boardings, riders.alightings
    users, metres = (
        sum_by(stop, (on + off) * inner * own, len(group)) for own in (1, riding.farther(i, j, k))
    )
    return Ledger(
        walk=sums[0, group] / (problem.passengers.access_speed * 1000),
        ride=hours[1],
        vehicle=hours[2],
        stops=np.bincount(group)[group] * 1.0,
        gap=gap[group],
        boardings=sum_by(stop, on, len(group)),
        alightings=sum_by(stop, off, len(group)),
        through=sum_by(stop, (riders.loads - on).clip(0), len(group)),
        farther=metres / users.clip(1e-9),
    )


def _entangled(member: Ints, made: Mask, pattern: Ints) -> Ints:
    """The groups with two calls so near in a pattern that their effects do not add up."""
    calls = np.flatnonzero(member >= 0)
    calls, rank = calls[np.argsort(member[calls], kind="stable")], np.cumsum(made)
    one, other = calls[:-1], calls[1:]
    near = (pattern[one] == pattern[other]) & (rank[other - 1] - rank[one] <= 1)
    return np.unique(member[one[near & (member[one] == member[other])]])


def _together(calls: Calls, made: Mask, own: Mask) -> Floats:
    opened, closed = calls.riding.burden(made | own), calls.riding.burden(made & ~own)
    walk, held = closed.walking - opened.walking, opened.held - closed.held
    return np.array([walk.sum(), held.sum(), (opened.chance - closed.chance) @ calls.riding.trips])
