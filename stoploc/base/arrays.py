"""Array types, and helpers for ragged data held in flat arrays."""

import math
from collections.abc import Iterable, Sized
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stoploc.base.errors import InputError

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


def frozen(values: ArrayLike, what: str) -> Floats:
    """Copy `values` into a read-only array of floats. An error calls them `what`."""
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"The {what} must be numbers.") from None
    array.flags.writeable = False
    return array


def coordinates(values: ArrayLike, what: str) -> Floats:
    """Copy `values` into a read-only array of finite (x, y) rows."""
    xy = frozen(values, f"coordinates of the {what}")
    if xy.size == 0:
        return xy.reshape(0, 2)
    if xy.ndim != 2 or xy.shape[1] != 2 or not np.isfinite(xy).all():
        raise InputError(f"The coordinates of the {what} must be pairs of finite numbers (x, y).")
    return xy


def each_as_coordinates(lines: Iterable[ArrayLike], what: str) -> list[Floats]:
    """Return `coordinates` of each line, made in one go if the lines are arrays already."""
    given: list[Any] = list(lines)
    if given and all(isinstance(line, np.ndarray) and line.shape[1:] == (2,) for line in given):
        return cut_like(coordinates(np.concatenate(given), what), given)
    return [coordinates(line, what) for line in given]


def norms(vectors: Floats) -> Floats:
    """Return the length of each (x, y) row."""
    return np.sqrt(vectors[:, 0] ** 2 + vectors[:, 1] ** 2)


def ranges(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """Flatten `range(starts[i], stops[i])` for all i into two arrays: each i, and each value."""
    counts = stops - starts
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - stops)[owner]


def matches(keys: Ints, sorted_keys: Ints) -> tuple[Ints, Ints]:
    """Return all index pairs (i, j) with `keys[i] == sorted_keys[j]`, as two arrays."""
    return ranges(np.searchsorted(sorted_keys, keys), np.searchsorted(sorted_keys, keys, "right"))


def sum_by(group: Ints, values: Floats, size: int) -> Floats:
    """Return the sum of `values` for each of the groups 0 to `size` - 1."""
    return np.bincount(group, values, size).astype(float, copy=False)


def least_by(group: Ints, values: Floats, count: int = 1) -> Ints:
    """Return the indices of the `count` least values of each group, in group order."""
    order = np.lexsort((values, group))
    ordered = group[order]
    return order[np.arange(len(order)) - np.searchsorted(ordered, ordered) < count]


def renumbered(numbers: Ints, size: int) -> tuple[Ints, Ints]:
    """Number the distinct `numbers`, which are all below `size`, without gaps.

    Returns the distinct numbers in rising order, and the place of each given one among these.
    """
    used = np.zeros(size, dtype=bool)
    used[numbers] = True
    return np.flatnonzero(used), (np.cumsum(used) - 1)[numbers]


def split_by(labels: Ints, size: int) -> list[Ints]:
    """Return, for each label from 0 to `size` - 1, the indices that carry it."""
    order = np.argsort(labels, kind="stable")
    cuts = np.searchsorted(labels[order], np.arange(size + 1)).tolist()
    return [order[cuts[label] : cuts[label + 1]] for label in range(size)]


def cut_like(rows: Floats, parts: Iterable[Sized]) -> list[Floats]:
    """Cut `rows` into consecutive views, each as long as one of the `parts`."""
    return [rows[start:end] for start, end in pairwise(accumulate(map(len, parts), initial=0))]


def neighbours(made: Mask, first: Mask, last: Mask) -> tuple[Ints, Ints]:
    """Return, for every entry, the indices of the nearest marked entries before and after it.

    The entries are those of several paths, laid end to end, and `made` marks some of them, such as
    the stops that are made. `first` and `last` mark the ends of the paths: a first entry is its own
    predecessor, and a last one its own successor.
    """
    every, entries = np.arange(len(made)), np.flatnonzero(made)
    before = entries[np.searchsorted(entries, every) - 1]
    after = entries[np.searchsorted(entries, every, "right") % len(entries)]
    return np.where(first, every, before), np.where(last, every, after)


def track_key(link: Ints, offset: Floats) -> NDArray[np.complex128]:
    """Return one sortable value for each place on the track: complex numbers sort as pairs."""
    return np.asarray(link + 1j * offset, dtype=np.complex128)


def finite(value: float) -> float | None:
    """Return a number as JSON can hold it: None in place of NaN or infinity."""
    return float(value) if math.isfinite(value) else None


def numbers_from(values: Iterable[Any]) -> list[float]:
    """Return numbers that were read from JSON, with NaN in place of None."""
    return [np.nan if value is None else float(value) for value in values]
