"""Stops that people have today, although they are not on the network that is planned."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from stoploc.base.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class OtherStops:
    """Stations on other lines, or the stops of routes outside the choice, each at its own place."""

    xy: Floats
    names: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.xy)

    def __getitem__(self, which: Ints) -> OtherStops:
        return OtherStops(self.xy[which], tuple(self.names[stop] for stop in which.tolist()))

    def __add__(self, more: OtherStops) -> OtherStops:
        return OtherStops(np.vstack([self.xy, more.xy]), self.names + more.names)


NO_OTHER_STOPS = OtherStops(np.zeros((0, 2)), ())
