"""Makes the points of a layer from their places and the rows of a table."""

from typing import Any

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.base.notes import note
from stoploc.base.wording import Wording
from stoploc.inputs.demand import STREET_METRES
from stoploc.read.common.layer import Role
from stoploc.read.tables.columns import DataTable
from stoploc.read.tables.people import people_in
from stoploc.read.tables.stations import merge_platforms


@note()
def weight_shared_among_points(say: Wording) -> str:
    return "a feature with several points shares its weight among them."


def point_fields(
    table: DataTable, rows: Ints, xy: Floats, role: Role
) -> tuple[dict[str, Any], Mask]:
    """Return a layer's fields for the points `xy`, and which of the points are kept in them.

    `rows` has the table's row of each point.
    """
    if role == "demand":
        people = people_in(table)
        kept = people.usable[rows]
        fields = people.fields(rows[kept])
        if STREET_METRES in table.columns.get("unit", ())[:1]:  # as a plan's export has it
            fields["unit"] = STREET_METRES
        if len(rows) > len(table.rows):
            table.log.note(weight_shared_among_points())
    else:
        in_order = np.array_equal(rows, np.arange(len(table.rows)))
        kept, xy = merge_platforms(table if in_order else table.only(rows.tolist()), xy)
        fields = {"weights": np.ones(kept.sum())}
    names = table.names()
    return fields | {
        "xy": xy[kept],
        "names": tuple(names[row] for row in rows[kept].tolist()),
    }, kept
