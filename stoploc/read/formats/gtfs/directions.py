"""Tells a route's two directions from its patterns, where the feed does not."""

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, norms

UNSAID = -1  # the direction of a trip that has no direction_id
BESIDE = 200.0  # m: hops much farther apart than this say little of each other
AS_NEAR = 5.0  # m: hops whose distances differ by no more than this are equally near
AGAINST = -0.2  # the agreement below which a pattern runs the other way
SURELY_AGAINST = -0.6  # and below which it does so although the feed says otherwise


def directions_of(paths: list[Floats], given: list[int]) -> list[int]:
    """Return 0 or 1 for each pattern of one route, from the places of its stops in `paths`.

    The main pattern comes first. What is `given` holds if it has both directions. Each other
    pattern is compared with those that are settled.
    """
    both = {0, 1} <= set(given)
    found = [direction if both else UNSAID for direction in given]
    if not both:
        main = next((number for number, direction in enumerate(given) if direction != UNSAID), 0)
        found[main] = max(given[main], 0)
    for number in [number for number, direction in enumerate(found) if direction == UNSAID]:
        settled = [
            path[::-1] if direction else path
            for path, direction in zip(paths, found, strict=True)
            if direction != UNSAID
        ]
        agreement, said = _agreement(paths[number], settled), given[number]
        if said == UNSAID:
            found[number] = int(agreement < AGAINST)
        else:
            found[number] = said ^ ((-agreement if said else agreement) < SURELY_AGAINST)
    return found


def _agreement(path: Floats, others: list[Floats]) -> float:
    """Return 1 if each hop heads as the nearest hop of the others does, down to -1 if against."""
    middles, steps = (path[1:] + path[:-1]) / 2, np.diff(path, axis=0)
    theirs = np.vstack([np.diff(other, axis=0) for other in others])
    tree = KDTree(np.vstack([(other[1:] + other[:-1]) / 2 for other in others]))
    gaps, near = tree.query(middles, k=range(1, min(len(theirs), 8) + 1))
    along = (steps[:, None] * theirs[near]).sum(axis=2) / np.maximum(norms(theirs), 1e-9)[near]
    # Where the others go out and back, a hop is part of their way in either direction.
    along = np.where(gaps <= gaps[:, :1] + AS_NEAR, along, -np.inf).max(axis=1)
    weights = 1 / (1 + gaps[:, 0] / BESIDE)
    return float(along @ weights / max(norms(steps) @ weights, 1e-9))
