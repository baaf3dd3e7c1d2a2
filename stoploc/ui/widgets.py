"""The tables and charts that several pages share."""

from collections.abc import Callable
from typing import Literal

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from stoploc.results.figures.columns import Rows

CHART = {"displaylogo": False, "modeBarButtonsToRemove": ["select2d", "lasso2d"]}


def clickable(figure: go.Figure, key: str, on_click: Callable[[float], None]) -> None:
    """Show a chart that hands the x of a clicked point to `on_click`."""

    def pick() -> None:
        for point in st.session_state[key]["selection"]["points"][-1:]:
            on_click(point["x"])

    config = {"displayModeBar": False}
    st.plotly_chart(figure, config=config, key=key, on_select=pick, selection_mode="points")


def show_table(rows: Rows, whole: str = "", *, every_row: bool = False) -> None:
    """Show rows as a table. The column `whole` stays in sight, and is never cut off.

    A long table scrolls, unless `every_row` is to be in sight.
    """
    if not rows:
        return
    frame = pd.DataFrame(rows)
    number = st.column_config.NumberColumn(format="localized")
    config = dict.fromkeys(frame.select_dtypes("number").columns, number)
    if whole:
        width = 30 + 7 * max(len(row[whole]) for row in rows)
        config[whole] = st.column_config.TextColumn(width=width, pinned=width < 400)
    height: Literal["content", "auto"] = "content" if every_row else "auto"
    st.dataframe(frame, height=height, hide_index=True, column_config=config, placeholder="")
