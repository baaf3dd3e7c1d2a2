"""Decides which of a plan's changes share a close-up map in the report."""

from collections.abc import Sequence

import numpy as np

from stoploc.results.spots import Spot

ALONE = 12  # so many changes get a close-up each
MOST_CLOSE_UPS = 24
TOGETHER = 3  # changes in a close-up, as long as there may be more close-ups
MOST_CAPTIONS = 6  # under a close-up
ACROSS = 3.0  # radii: the most that a close-up should span


def grouped(spots: Sequence[Spot], radius: float) -> list[list[Spot]]:
    """Group the spots by cutting the most crowded or widest group in two, until all fit."""
    if len(spots) <= ALONE:
        return [[spot] for spot in spots]

    def excess(group: list[Spot]) -> tuple[bool, float]:
        across = float(np.ptp([spot.xy for spot in group], axis=0).max()) / (ACROSS * radius)
        return len(group) > TOGETHER or across > 1, len(group) * (1 + across)

    groups = [list(spots)]
    while len(groups) < MOST_CLOSE_UPS and excess(worst := max(groups, key=excess))[0]:
        groups.remove(worst)
        groups += _halves(worst)
    return sorted(groups, key=lambda group: group[0].number)


def _halves(group: list[Spot]) -> list[list[Spot]]:
    """Cut a group across its longer side, at a wide gap near the middle."""
    xy = np.array([spot.xy for spot in group])
    along = xy[:, np.ptp(xy, axis=0).argmax()]
    order, before = np.argsort(along, kind="stable"), np.arange(1, len(group))
    cut = ((np.diff(along[order]) + 1) * np.minimum(before, before[::-1])).argmax() + 1
    return [[group[spot] for spot in sorted(half)] for half in (order[:cut], order[cut:])]
