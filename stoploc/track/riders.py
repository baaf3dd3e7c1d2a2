"""Finds how many riders board and alight at each of a service's calls, by counts or estimates."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from stoploc.base.arrays import Floats, Mask, least_by, sum_by
from stoploc.inputs.network import closure_of, layout_of, service_of
from stoploc.inputs.passengers import Passengers
from stoploc.inputs.problem import Problem
from stoploc.inputs.rules import Rules
from stoploc.inputs.service import Service
from stoploc.inputs.vehicle import Vehicle
from stoploc.track.alightings import nearest_alightings, spread_alightings
from stoploc.track.distances import COVER_SLACK, distance_of
from stoploc.track.known_area import beyond_data


@dataclass(frozen=True, eq=False)
class Riders:
    """The riders a day at each of `Service.calls`. In each pattern as many alight as board.

    Calls that are not `known` have none. `mirrored` marks the patterns whose alightings are guessed
    from the boardings in the opposite direction.
    """

    service: Service
    boardings: Floats
    alightings: Floats
    known: Mask
    mirrored: Mask

    @property
    def estimated(self) -> bool:
        """Whether the riders are estimated from the demand, for lack of counts."""
        return self.service.counts is None

    @cached_property
    def loads(self) -> Floats:
        """The riders a day who are on board after each call."""
        return np.cumsum(self.boardings - self.alightings).round(6).clip(0)

    @cached_property
    def known_stops(self) -> Mask:
        """Whether the riders are known at all of the day's calls, for each stop."""
        every = np.arange(len(self.service.stop_ids))
        return np.isin(every, self.service.calls[1][self.unknown], invert=True)

    @cached_property
    def unknown(self) -> Mask:
        """Whether each call is made on the day and has no known riders."""
        return ~self.known & (self.service.trips[self.service.calls[0]] > 0)

    @cached_property
    def known_patterns(self) -> Mask:
        """Whether the riders are known at any call, for each pattern."""
        return sum_by(self.service.calls[0], self.known * 1.0, len(self.service.patterns)) > 0


def riders_of(problem: Problem) -> Riders | None:
    """Return a feed's riders today: counted, or estimated from the demand, or else None."""
    if not (service := service_of(problem.network)):
        return None
    if service.counts:
        return _counted(service, problem.alightings)
    if not len(problem.demand):
        return None
    today, share = closure_of(problem.network).before, problem.passengers.ridership
    # Settings that do not bear on the estimate are reset, so that its cache outlasts their changes.
    plain = replace(problem, vehicle=Vehicle(), rules=Rules(), halt_loss=None, notes=())
    return _estimated(replace(plain, network=today, passengers=Passengers(ridership=share)))


@lru_cache(maxsize=4)
def _counted(service: Service, estimate: str) -> Riders:
    assert service.counts is not None
    return _balanced(service, service.counts.boardings, service.counts.alightings, estimate)


@lru_cache(maxsize=4)
def _estimated(today: Problem) -> Riders:
    """Estimate riders: people board at their nearest stop's site, on any trip that leaves it."""
    layout, measure = layout_of(today.network), distance_of(today)
    service, site = layout.service, layout.listed.site
    assert service is not None
    pattern, stop, _ = service.calls
    leaving = service.trips[pattern] * (np.diff(pattern, append=-1) == 0)
    departures = sum_by(site[stop], leaving, len(layout.stop_xy))
    point, near = measure.existing_within(np.arange(len(today.demand)), today.radii + COVER_SLACK)
    served = departures[site[near]] > 0
    point, near = point[served], near[served]
    best = least_by(point, measure.to_listed(point, near))
    people = sum_by(site[near[best]], today.demand.weights[point[best]], len(departures))
    boardings = today.passengers.ridership * (people / departures.clip(1))[site[stop]] * leaving
    boardings[beyond_data(today, service.stop_xy)[stop]] = np.nan
    return _balanced(service, boardings, np.full(len(stop), np.nan), today.alightings)


def _balanced(service: Service, boardings: Floats, alightings: Floats, estimate: str) -> Riders:
    """Return riders whose alightings are scaled to match the boardings of each pattern.

    Patterns with no alightings get them by the `estimate`, which is a `Problem.alightings`.
    """
    pattern, size = service.calls[0], len(service.patterns)
    first, last = np.diff(pattern, prepend=-1) != 0, np.diff(pattern, append=-1) != 0
    running = service.trips[pattern] > 0
    has_alightings = sum_by(pattern, np.isfinite(alightings) * ~first * 1.0, size)[pattern] > 0
    known = running & np.isfinite(boardings) & (np.isfinite(alightings) | first | ~has_alightings)
    on, off = np.nan_to_num(boardings) * running * ~last, np.nan_to_num(alightings) * ~first
    total = sum_by(pattern, on, size)
    mirrored = (total > 0) & (sum_by(pattern, off, size) == 0)
    if mirrored.any():
        if estimate == "nearest":
            guessed = nearest_alightings(service, on)
        else:
            guessed = spread_alightings(service, on, np.isfinite(boardings))
        off = np.where(mirrored[pattern], guessed, off)
        off += last & (sum_by(pattern, off, size) == 0)[pattern]
    scale = total / sum_by(pattern, off, size).clip(1e-300)
    return Riders(service, on, off * np.where(total > 0, scale, 0)[pattern], known, mirrored)
