"""Leaves out lines of no length, which exports often hold and which no later step can use."""

from collections.abc import Sequence

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.base.errors import InputError
from stoploc.geometry.linking import have_length
from stoploc.read.common.log import Log


def usable_lines(lines: Sequence[Floats], rows: Sequence[str], log: Log) -> list[int]:
    """Return the numbers of the lines that have a length, and log the others.

    `rows` say where each line stands in the file.
    """
    usable = have_length(lines)
    if len(lines) and not usable.any():
        raise InputError(
            f"{log.source} has only lines of no length. Give at least one line with two different "
            "points."
        )
    log.skip([rows[line] for line in np.flatnonzero(~usable).tolist()], "line", "of no length")
    return np.flatnonzero(usable).tolist()
