"""What one file holds, in its own coordinates, before it becomes part of a problem."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from stoploc.arrays import Floats

Role = Literal["network", "stops", "demand"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Layer:
    """Lines with a load each (NaN if unknown), and points with a name and a weight each.

    `crs` is the system that the file states, if any. `says_degrees` is set where its format or
    its column names suggest longitude and latitude.
    """

    source: str
    crs: str | None = None
    says_degrees: bool = False
    from_sample: bool = False
    lines: tuple[Floats, ...] = ()
    loads: Floats = field(default_factory=lambda: np.zeros(0))
    xy: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    names: tuple[str, ...] = ()
    weights: Floats = field(default_factory=lambda: np.zeros(0))
    notes: tuple[str, ...] = ()

    @property
    def vertices(self) -> Floats:
        """Every coordinate: the lines' in order, then the points'."""
        return np.vstack([*self.lines, self.xy])
