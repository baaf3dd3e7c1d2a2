"""The points of a layer, from their places and the rows of a table."""

from typing import Any

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.inputs.demand import STREET_METRES
from stoploc.read.common.layer import Role
from stoploc.read.tables.columns import DataTable
from stoploc.read.tables.people import people_in
from stoploc.read.tables.stations import as_stations


def point_fields(
    table: DataTable, rows: Ints, xy: Floats, role: Role
) -> tuple[dict[str, Any], Mask]:
    """A layer's fields for the points `xy`, each of one of the `rows`; and which points stay."""
    if role == "demand":
        people = people_in(table)
        stays = people.usable[rows]
        fields = people.fields(rows[stays])
        if STREET_METRES in table.columns.get("unit", ())[:1]:  # as a plan's export has it
            fields["unit"] = STREET_METRES
        if len(rows) > len(table.rows):
            table.log.note("a feature with several points shares its weight among them.")
    else:
        in_order = np.array_equal(rows, np.arange(len(table.rows)))
        stays, xy = as_stations(table if in_order else table.only(rows.tolist()), xy)
        fields = {"weights": np.ones(stays.sum())}
    names = table.names()
    return fields | {"xy": xy[stays], "names": tuple(names[r] for r in rows[stays].tolist())}, stays
