"""Riders as an agency counted them, matched to a service."""

from dataclasses import dataclass

from stoploc.base.arrays import Floats


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Counts:
    """The riders who board and alight on the service's day, in the order of `Service.calls`.

    NaN stands where nothing was counted. A pattern's first call has no alightings and its last no
    boardings, but its sums need not agree. `source` is the name of the file.
    """

    source: str
    boardings: Floats
    alightings: Floats
