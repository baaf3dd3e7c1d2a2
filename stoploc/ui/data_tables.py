"""The Data page's tables, in which names, weights and loads are edited."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from stoploc.base.errors import InputError
from stoploc.inputs.network import Network
from stoploc.project.workspace import Workspace
from stoploc.read.assembly.drawing import SOURCE
from stoploc.read.assembly.link_lines import with_link_loads
from stoploc.read.common.layer import Layer, Role
from stoploc.ui import session
from stoploc.ui.text import show_error


@dataclass(frozen=True)
class Sheet:
    """A table of the drawings of one `kind`, followed by the rows of the files of `roles`."""

    title: str
    kind: str
    roles: tuple[Role, ...]
    number: str = ""  # the header of its number column
    about: str = ""


SHEETS = (
    Sheet(
        "Demand", "demand", ("demand",), "People", "The point's weight. With 0 it needs no cover."
    ),
    Sheet("Stops", "stop", ("network", "stops")),
    Sheet("Loads", "line", ("network",), "Load", "Passengers on board, for saved travel time."),
)


def show_tables() -> None:
    """Show a tab with an editable table for each of demand, stops and loads."""
    work = session.current()
    if error := st.session_state.pop("table_error", None):
        show_error(error, "The change was not made.")
    for tab, sheet in zip(st.tabs([sheet.title for sheet in SHEETS]), SHEETS, strict=True):
        key = f"table_{sheet.kind}_{work.table_key}"
        # An editor keeps its place while its data stays the same, and lays the edits over that.
        if key not in st.session_state:
            try:
                st.session_state[f"rows_{sheet.kind}"] = _rows(work.workspace, sheet)
            except InputError:  # which stands above the map
                continue
        rows = st.session_state[f"rows_{sheet.kind}"]
        if rows.empty:
            tab.caption("Nothing yet. Upload a file, or draw on the map.")
            continue
        number = st.column_config.NumberColumn(min_value=0, format="localized", help=sheet.about)
        tab.caption("Double-click a cell to change it.")
        tab.data_editor(
            rows,
            key=key,
            hide_index=True,
            disabled=["From", "Name"] if sheet.kind == "line" else ["From"],
            column_config={sheet.number: number},
            on_change=_take_edits,
            args=(sheet, key),
        )


def _links_of(workspace: Workspace) -> Network:
    """Return the network of the files alone, without what was drawn."""
    inputs = (replace(workspace, drawings=()) if workspace.drawings else workspace).inputs
    assert inputs is not None and inputs.network is not None
    return inputs.network


def _columns(workspace: Workspace, layer: Layer, sheet: Sheet) -> tuple[list[str], list[float]]:
    """Return the names and the numbers (weights or loads) that a file gives to a table."""
    if sheet.kind == "line":
        if not layer.lines:
            return [], []
        network = _links_of(workspace)
        return list(map(network.link_name, range(len(network.links)))), network.loads.tolist()
    return list(layer.names), layer.weights.tolist()


def _rows(workspace: Workspace, sheet: Sheet) -> pd.DataFrame:
    rows = [
        (drawing.name, drawing.value, SOURCE)
        for drawing in workspace.drawings
        if drawing.kind == sheet.kind
    ]
    for layer in filter(None, map(workspace.files.get, sheet.roles)):
        rows += [
            (*row, layer.source) for row in zip(*_columns(workspace, layer, sheet), strict=True)
        ]
    table = pd.DataFrame(rows, columns=["Name", sheet.number, "From"])
    return table if sheet.number else table[["Name", "From"]]


def apply_edits(workspace: Workspace, sheet: Sheet, edits: dict[int, dict[str, Any]]) -> Workspace:
    """Return the workspace with `edits`, which give for a row's number its new cells by header."""
    drawn = [drawing for drawing in workspace.drawings if drawing.kind == sheet.kind]
    parts = [([drawing.name for drawing in drawn], [drawing.value for drawing in drawn])]
    roles = [role for role in sheet.roles if role in workspace.files]
    parts += [_columns(workspace, workspace.files[role], sheet) for role in roles]
    for row, cells in edits.items():
        for names, values in parts:
            if 0 <= row < len(names):
                names[row] = (cells.get("Name", names[row]) or "").strip()
                value = cells.get(sheet.number, values[row])
                blank = math.nan if sheet.kind == "line" else 0.0
                values[row] = blank if value is None else float(value)
            row -= len(names)
    edited = {
        drawing.id: replace(drawing, name=name, value=value)
        for drawing, name, value in zip(drawn, *parts[0], strict=True)
    }
    files = dict(workspace.files)
    for role, (names, values) in zip(roles, parts[1:], strict=True):
        layer, numbers = files[role], np.array(values)
        if sheet.kind == "line":
            files[role] = with_link_loads(layer, _links_of(workspace), numbers)
        else:
            files[role] = replace(layer, names=tuple(names), weights=numbers)
    drawings = tuple(edited.get(drawing.id, drawing) for drawing in workspace.drawings)
    return replace(workspace, files=files, drawings=drawings)


def _take_edits(sheet: Sheet, key: str) -> None:
    """Store a table's edits, or take them back if the data could not be used with them."""
    work = session.current()
    edited = apply_edits(work.workspace, sheet, st.session_state[key]["edited_rows"])
    try:
        _ = edited.inputs
    except InputError as error:
        st.session_state["table_error"] = error
        work.refresh_tables()
    else:
        work.change(edited, by="table")
