"""Tells a route's two directions from its patterns, where the feed does not."""

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, norms

UNSAID = -1
BESIDE = 200.0  # m: hops much farther apart than this say little of each other
AS_NEAR = 5.0  # m
AGAINST = -0.2  # the agreement below which a pattern runs the other way
SURELY_AGAINST = -0.6  # and below which it does so although the feed says otherwise


def directions_of(ways: list[Floats], given: list[int]) -> list[int]:
    """0 or 1 for each pattern of one route, from its stops' places. The main pattern is first.

    What is `given` holds if it has both directions. Each other pattern is compared with those
    that are settled.
    """
    both = {0, 1} <= set(given)
    found = [own if both else UNSAID for own in given]
    if not both:
        main = next((number for number, own in enumerate(given) if own != UNSAID), 0)
        found[main] = max(given[main], 0)
    for number in [number for number, own in enumerate(found) if own == UNSAID]:
        settled = [
            way[::-1] if own else way for way, own in zip(ways, found, strict=True) if own != UNSAID
        ]
        agreement, said = _agreement(ways[number], settled), given[number]
        if said == UNSAID:
            found[number] = int(agreement < AGAINST)
        else:
            found[number] = said ^ ((-agreement if said else agreement) < SURELY_AGAINST)
    return found


def _agreement(way: Floats, others: list[Floats]) -> float:
    """From 1 if each hop heads as the nearest hop of the others does, to -1 if against it."""
    middles, steps = (way[1:] + way[:-1]) / 2, np.diff(way, axis=0)
    theirs = np.vstack([np.diff(own, axis=0) for own in others])
    tree = KDTree(np.vstack([(own[1:] + own[:-1]) / 2 for own in others]))
    gaps, near = tree.query(middles, k=range(1, min(len(theirs), 8) + 1))
    along = (steps[:, None] * theirs[near]).sum(axis=2) / np.maximum(norms(theirs), 1e-9)[near]
    # Where the others go out and back, a hop is part of their way in either direction.
    along = np.where(gaps <= gaps[:, :1] + AS_NEAR, along, -np.inf).max(axis=1)
    weights = 1 / (1 + gaps[:, 0] / BESIDE)
    return float(along @ weights / max(norms(steps) @ weights, 1e-9))
