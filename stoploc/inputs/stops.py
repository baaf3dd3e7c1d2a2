"""A set of new stops: places on the track."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stoploc.base.arrays import Floats, Ints, Mask, frozen, track_key
from stoploc.base.errors import InputError


@dataclass(frozen=True, eq=False, init=False)
class Stops:
    """Stop i lies on link `link[i]` (counted from 0), `offset[i]` metres from its start."""

    link: Ints
    offset: Floats

    def __init__(self, link: ArrayLike = (), offset: ArrayLike = ()) -> None:
        links, offsets = frozen(link, "links of the stops"), frozen(offset, "offsets")
        if links.ndim != 1 or links.shape != offsets.shape:
            raise InputError("Give a list of links and a list of offsets, one of each per stop.")
        if not (np.isfinite(links + offsets).all() and (links == links.round()).all()):
            raise InputError("A stop needs a whole link number and a finite offset.")
        numbers = links.astype(np.intp)
        numbers.flags.writeable = False
        vars(self).update(link=numbers, offset=offsets)

    def __len__(self) -> int:
        return len(self.link)

    def __getitem__(self, which: Ints | Mask) -> Stops:
        return Stops(self.link[which], self.offset[which])


def joined(*parts: Stops) -> Stops:
    """The stops of all `parts`, one after the other."""
    return Stops(
        *(np.concatenate([getattr(p, name) for p in parts]) for name in ("link", "offset"))
    )


def in_track_order(*parts: Stops) -> Stops:
    """The stops of all `parts` by link and offset, each place once."""
    keys = np.unique(np.concatenate([track_key(part.link, part.offset) for part in parts]))
    return Stops(keys.real, keys.imag)
