"""Many lines in one array, for work that would be slow a line at a time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from stoploc.base.arrays import Floats, Ints, norms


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
        line = np.arange(len(lines)).repeat(np.fromiter(map(len, lines), int))
        return cls(np.concatenate([np.zeros((0, 2)), *lines]), line, len(lines))

    @classmethod
    def joined(cls, size: int, *parts: tuple[Floats, Ints]) -> Bundle:
        """Each part has vertices and their lines. A line gets its own in the order of the parts."""
        xy, line = (np.concatenate(own) for own in zip(*parts, strict=True))
        order = np.argsort(line, kind="stable")
        return cls(xy.take(order, axis=0), line[order], size)

    @cached_property
    def bounds(self) -> Ints:
        """Line i has the vertices from `bounds[i]` up to `bounds[i + 1]`."""
        return self.line.searchsorted(np.arange(self.size + 1))

    @cached_property
    def slices(self) -> list[slice]:
        return [slice(*own) for own in pairwise(self.bounds.tolist())]

    @cached_property
    def along(self) -> Floats:
        """Each vertex's offset on its line."""
        along, starts, counts = self._steps(0), self.bounds[:-1], np.diff(self.bounds)
        if self.size == 1:
            return along.cumsum()
        # One running sum over all would round otherwise. Lines of like length fill a table.
        widths = 4 ** ((np.frexp(counts)[1] + 1) // 2)
        for width in np.unique(widths).tolist():
            own, column = widths == width, np.arange(width)
            vertex, real = starts[own, None] + column, column < counts[own, None]
            if real.any():
                along[vertex[real]] = along.take(vertex, mode="clip").cumsum(axis=1)[real]
        return along

    @property
    def boxes(self) -> Floats:
        """West, south, east and north of each line. None may be empty."""
        sides = [side.reduceat(self.xy, self.bounds[:-1]) for side in (np.minimum, np.maximum)]
        return np.concatenate(sides, axis=1)

    def lines(self) -> list[Floats]:
        return [self.xy[own] for own in self.slices]

    def without_repeats(self) -> Bundle:
        kept = self._steps(np.inf) > 1e-6
        return Bundle(self.xy.compress(kept, axis=0), self.line[kept], self.size)

    def at(self, line: Ints, offsets: Floats) -> Bundle:
        """The places at these offsets. `line` must be sorted."""
        found, along = Bundle(np.empty((len(line), 2)), line, self.size), self.along
        for known, axis in zip(self.xy.T.copy(), found.xy.T, strict=True):
            for own, asked in zip(self.slices, found.slices, strict=True):
                if asked.start < asked.stop:
                    axis[asked] = np.interp(offsets[asked], along[own], known[own])
        return found

    def _steps(self, first: float) -> Floats:
        """The metres to each vertex from the one before, or `first` where a line begins."""
        steps = np.full(len(self.xy), first, dtype=float)
        goes_on = self.line[1:] == self.line[:-1]
        np.copyto(steps[1:], norms(self.xy[1:] - self.xy[:-1]), where=goes_on)
        return steps
