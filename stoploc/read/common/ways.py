"""Roads and rails, with what a file says about each that bears on where a stop can be built."""

from dataclasses import dataclass
from enum import IntFlag

from stoploc.base.arrays import Floats, Ints


class Trait(IntFlag):
    """What a road or railway is. Project files store these numbers, so they must not change."""

    ROAD = 1  # a bus could drive on it
    PUBLIC = 2  # a public road, unlike a driveway or a service road
    RAIL = 4
    TRAM = 8  # rails that may lie in a street
    BRIDGE = 16
    TUNNEL = 32
    MOTORWAY = 64
    ROUNDABOUT = 128


# A way with one of these can keep a stop from being built. Public roads do so where they meet.
OBSTRUCTING = Trait.PUBLIC | Trait.BRIDGE | Trait.TUNNEL | Trait.MOTORWAY | Trait.ROUNDABOUT


@dataclass(frozen=True, eq=False)
class TaggedWays:
    """The `lines` of roads and railways, and for each of them its `Trait` flags as one number."""

    lines: tuple[Floats, ...]
    traits: Ints
