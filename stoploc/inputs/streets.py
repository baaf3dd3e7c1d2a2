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
    """The streets on which people walk to a stop. Give them to a `Problem` as its `distance`.

    Streets meet at shared vertices, and where one ends within 0.5 m of another.

    Parameters
    ----------
    lines : iterable of array_like of shape (m, 2)
        The streets, in the network's metres. Each can be walked both ways.
    bridges : bool, optional
        True if streets that cross without a shared vertex do not meet, and false if they do. By
        default it is true if nearly all crossings share a vertex, as in OpenStreetMap.
    along_track : bool, default True
        Whether people may go on along the track, as along a bus route. If not, they keep to the
        streets, and step onto the platform from the street that is nearest to it.

    Raises
    ------
    InputError
        If no line has a length.

    Examples
    --------
    >>> from stoploc import Streets
    >>> Streets([[(0, 0), (0, 400)], [(0, 400), (300, 400)]], along_track=False)
    <Streets: 2 lines>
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
    def _with_opposite_rule(self) -> "Streets":
        """The same streets with `along_track` reversed."""
        other = copy(self)
        vars(other).update(along_track=not self.along_track, _with_opposite_rule=self)
        return other


def walked(streets: Streets, along_track: bool) -> Streets:
    """Return the same streets, with walking along the track allowed or not.

    There is one object for each rule, so that distances which were cached for it are found again.
    """
    return streets if streets.along_track == along_track else streets._with_opposite_rule
