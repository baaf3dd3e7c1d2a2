"""The k-median and uncapacitated facility location problems, in one form that maximises gain.

The access model and the saved-time model are both solved in this form.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Floats, Ints, Mask, least_by, sum_by

PRECISION = 1e-9  # relative to a value: a bound this close is a proof


@dataclass(frozen=True, eq=False)
class FacilityProblem:
    """Which sites to open. In pair i, `point[i]` gains `gain[i]` > 0 from `site[i]`.

    Pairs are sorted by point. Each point takes its best open site, and an open site costs `cost`.
    At most `limit` sites may open (the k-median problem), or any number (uncapacitated facility
    location), and at most one in each row of `cliques`.
    """

    point: Ints
    site: Ints
    gain: Floats
    points: int
    cost: Floats
    limit: int | None = None
    cliques: csr_array | None = None

    @property
    def sites(self) -> int:
        """The number of sites."""
        return len(self.cost)

    def only(self, pairs: Mask | Ints) -> FacilityProblem:
        """Return the problem with the same points and sites, but only these pairs."""
        kept = self.point[pairs], self.site[pairs], self.gain[pairs]
        smaller = FacilityProblem(*kept, self.points, self.cost, self.limit, self.cliques)
        vars(smaller)["rivals"] = self.rivals
        return smaller

    @cached_property
    def rivals(self) -> csr_array:
        """For each site, the others that cannot open beside it."""
        if self.cliques is None:
            return csr_array((self.sites, self.sites))
        members = self.cliques.astype(bool)
        shared = (members.T @ members).tocoo()
        other = shared.row != shared.col
        entries = (np.ones(other.sum()), (shared.row[other], shared.col[other]))
        return csr_array(entries, shape=shared.shape)

    @cached_property
    def by_point(self) -> csr_array:
        """The gains, with a row for each point and a column for each site."""
        starts = np.searchsorted(self.point, np.arange(self.points + 1))
        return csr_array((self.gain, self.site, starts), shape=(self.points, self.sites))

    @cached_property
    def by_site(self) -> csr_array:
        """The gains, with a row for each site and a column for each point."""
        return self.by_point.T.tocsr()

    @cached_property
    def is_integral(self) -> bool:
        """Whether all costs and gains are whole numbers."""
        return all((values == values.round()).all() for values in (self.cost, self.gain))

    def to_beat(self, value: Floats | float) -> Floats:
        """Return what a better solution must exceed. Among whole numbers, it is 1 better."""
        least = np.asarray(value + PRECISION * np.abs(value))
        return np.maximum(least, np.floor(value) + 0.999) if self.is_integral else least

    def alone(self) -> Floats:
        """Return what each site is worth as the only one open. It is never worth more."""
        return sum_by(self.site, self.gain, self.sites) - self.cost

    def best_gains(self, opened: Mask) -> Floats:
        """Return what each point gains from its best open site, or 0 if it has none."""
        best, pairs = np.zeros(self.points), opened[self.site]
        np.maximum.at(best, self.point[pairs], self.gain[pairs])
        return best

    def used_pairs(self, opened: Mask) -> Ints:
        """Return the pairs that join a point to its best open site."""
        pairs = np.flatnonzero(opened[self.site])
        return pairs[least_by(self.point[pairs], -self.gain[pairs])]

    def without_idle(self, opened: Mask) -> Mask:
        """Close the sites that no point takes: they are free under a limit or with no load."""
        return np.isin(np.arange(self.sites), self.site[self.used_pairs(opened)])

    def value(self, opened: Mask) -> float:
        """Return the objective: the points' gains less the cost of the open sites."""
        return float(self.best_gains(opened).sum() - self.cost[opened].sum())
