"""The streets on which people walk to a stop."""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from functools import cached_property

from numpy.typing import ArrayLike

from stoploc.base.arrays import Floats, coordinates
from stoploc.base.errors import InputError
from stoploc.geometry.linking import without_repeats


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Streets:
    """`lines` in the network's metres, which can be walked both ways.

    They meet at shared vertices, and where one ends within 0.5 m of another. Other crossings are
    junctions too, unless `bridges` is true. By default it is if nearly all crossings share a
    vertex, as in OpenStreetMap.

    People may go on along the track, as along a bus route. Without `along_track` they keep to the
    streets, and step onto the platform from the street that is nearest to it.
    """

    lines: tuple[Floats, ...]
    bridges: bool | None
    along_track: bool

    def __init__(
        self, lines: Iterable[ArrayLike], *, bridges: bool | None = None, along_track: bool = True
    ) -> None:
        cleaned = (without_repeats(coordinates(line, "streets")) for line in lines)
        kept = tuple(line for line in cleaned if len(line) > 1)
        vars(self).update(lines=kept, bridges=bridges, along_track=bool(along_track))
        if not self.lines:
            raise InputError("There are no streets. Give at least one line.")

    def __repr__(self) -> str:
        return f"<Streets: {len(self.lines)} lines>"

    @cached_property
    def _otherwise(self) -> "Streets":
        other = copy(self)
        vars(other).update(along_track=not self.along_track, _otherwise=self)
        return other


def walked(streets: Streets, along_track: bool) -> Streets:
    """The same streets with this rule: one object for each, so that what is measured is kept."""
    return streets if streets.along_track == along_track else streets._otherwise
