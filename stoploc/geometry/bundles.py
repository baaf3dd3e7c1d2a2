"""Many lines in one array, for work that would be slow a line at a time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask, norms, ranges, track_key


@dataclass(frozen=True, eq=False)
class Bundle:
    """The vertices `xy` of `size` lines, one line after another, and the `line` of each vertex.

    Every figure is to the last bit what the line would give alone.
    """

    xy: Floats
    line: Ints
    size: int

    @classmethod
    def of(cls, lines: Sequence[Floats]) -> Bundle:
        """Return a bundle of these lines."""
        line = np.arange(len(lines)).repeat(np.fromiter(map(len, lines), int))
        return cls(np.concatenate([np.zeros((0, 2)), *lines]), line, len(lines))

    @classmethod
    def joined(cls, size: int, *parts: tuple[Floats, Ints]) -> Bundle:
        """Return `size` lines that are put together from parts.

        Each part has vertices and the line of each. A line gets its vertices in the order of the
        parts.
        """
        xy, line = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
        order = np.argsort(line, kind="stable")
        return cls(xy.take(order, axis=0), line[order], size)

    def spans(self, starts: Ints, stops: Ints) -> Bundle:
        """Return a line for each span of vertices from a start up to its stop. It may be empty."""
        line, vertex = ranges(starts, np.maximum(starts, stops))
        return Bundle(self.xy.take(vertex, axis=0), line, len(starts))

    def take(self, lines: Ints) -> Bundle:
        """Return a bundle of the lines with these numbers."""
        return self.spans(self.bounds[lines], self.bounds[lines + 1])

    def between(self, starts: Floats, ends: Floats) -> Bundle:
        """Return the lines with one more vertex before each, and one more after it."""
        every = np.arange(self.size)
        return Bundle.joined(self.size, (starts, every), (self.xy, self.line), (ends, every))

    @cached_property
    def bounds(self) -> Ints:
        """Line i has the vertices from `bounds[i]` up to `bounds[i + 1]`."""
        return self.line.searchsorted(np.arange(self.size + 1))

    @cached_property
    def along(self) -> Floats:
        """The distance in metres of each vertex from the start of its line."""
        along, starts, counts = self._steps(0), self.bounds[:-1], np.diff(self.bounds)
        if self.size == 1:
            return along.cumsum()
        # One running sum over all would round otherwise. Lines of like length fill a table.
        widths = 4 ** ((np.frexp(counts)[1] + 1) // 2)
        for width in np.unique(widths).tolist():
            alike, column = widths == width, np.arange(width)
            vertex, real = starts[alike, None] + column, column < counts[alike, None]
            if real.any():
                along[vertex[real]] = along.take(vertex, mode="clip").cumsum(axis=1)[real]
        return along

    @property
    def boxes(self) -> Floats:
        """A row of west, south, east and north for each line. No line may be empty."""
        sides = [side.reduceat(self.xy, self.bounds[:-1]) for side in (np.minimum, np.maximum)]
        return np.concatenate(sides, axis=1)

    @property
    def ends(self) -> Floats:
        """The start of line i in row 2i, and its end in row 2i + 1."""
        return self.xy.take(np.column_stack([self.bounds[:-1], self.bounds[1:] - 1]).ravel(), 0)

    @property
    def lengths(self) -> Floats:
        """The length of each line in metres."""
        return self.along[self.bounds[1:] - 1]

    def lines(self) -> list[Floats]:
        """Return the vertices of each line, as views of `xy`."""
        return [self.xy[start:end] for start, end in pairwise(self.bounds.tolist())]

    def only(self, kept: Mask) -> Bundle:
        """Return the same lines with just the vertices that are marked as `kept`."""
        if kept.all():
            return self
        return Bundle(self.xy.compress(kept, axis=0), self.line[kept], self.size)

    def without_repeats(self) -> Bundle:
        """Return the same lines without the vertices that repeat the one before."""
        return self.only(self._steps(np.inf) > 1e-6)

    def search(self, line: Ints, offsets: Floats, side: Literal["left", "right"] = "left") -> Ints:
        """Return the first vertex at or beyond each offset, or with "right", only beyond it."""
        return track_key(self.line, self.along).searchsorted(track_key(line, offsets), side)

    def at(self, line: Ints, offsets: Floats) -> Bundle:
        """Return the points at these offsets, of 0 or more, on the sorted lines `line`."""
        vertex, slopes = self.search(line, offsets, "right") - 1, np.zeros((2, len(self.xy)))
        run = np.diff(self.along)  # not above 0 where a line ends
        np.divide(np.diff(self.xy.T), run, out=slopes[:, :-1], where=run > 0)
        xy, beyond = self.xy.take(vertex, axis=0), offsets - self.along[vertex]
        for axis, slope in zip(xy.T, slopes, strict=True):
            axis += slope[vertex] * beyond
        return Bundle(xy, line, self.size)

    def _steps(self, first: float) -> Floats:
        """Return the metres to each vertex from the one before, or `first` at a line's start."""
        steps = np.full(len(self.xy), first, dtype=float)
        goes_on = self.line[1:] == self.line[:-1]
        np.copyto(steps[1:], norms(self.xy[1:] - self.xy[:-1]), where=goes_on)
        return steps
