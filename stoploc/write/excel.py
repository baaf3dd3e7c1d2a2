"""A plan as an Excel workbook: its figures, its changes, its points and its settings."""

import io
from typing import Any

from stoploc.results.change_list import change_headers, change_rows
from stoploc.results.comparison import beside_today
from stoploc.results.figures.columns import Rows, on_routes
from stoploc.results.plan import Plan
from stoploc.results.protection import protected_rows
from stoploc.results.rider_tables import account_rows, gain_rows
from stoploc.results.scenario_table import scenario_rows
from stoploc.results.setting_table import setting_rows
from stoploc.results.tables import route_rows
from stoploc.write.plan_file import feature_layers

WIDEST = 45  # characters in a column
FILTERED_SHEETS = ("changes", "routes", "gains", "closures", "protected")


def plan_workbook(plan: Plan) -> bytes:
    """Return the workbook. Text stays text in it, so that no name runs as a formula."""
    import openpyxl  # slow to import
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    def text(sheet: Any, value: str) -> Any:
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", str(value)))
        cell.data_type = "s"  # no formula
        cell.number_format = "@"  # nor a number once it is edited
        return cell

    book = openpyxl.Workbook(write_only=True)
    for name, rows in _sheets(plan).items():
        sheet = book.create_sheet(name)
        headers = list(rows[0]) if rows else change_headers(plan)
        if name in FILTERED_SHEETS:
            _fit_and_filter(sheet, headers, rows)
        for values in (headers, *(list(row.values()) for row in rows)):
            sheet.append([text(sheet, v) if isinstance(v, str) else v for v in values])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _sheets(plan: Plan) -> dict[str, Rows]:
    """Return the rows of each sheet by its name. Only the change list may be empty."""
    sheets = {"figures": scenario_rows(beside_today({"This plan": plan}))[::-1]}
    if on_routes(plan):
        sheets |= {"changes": change_rows(plan), "routes": route_rows(plan)}
    optional = {
        "gains": gain_rows(plan),
        "closures": account_rows(plan),
        "protected": protected_rows(plan),
    }
    sheets |= {name: rows for name, rows in optional.items() if rows}
    for name, features in feature_layers(plan).items():
        if features[0]["geometry"]["type"] == "Point":
            sheets[name] = list(map(_point_row, features))
    return sheets | {"settings": setting_rows(plan)}


def _fit_and_filter(sheet: Any, headers: list[str], rows: Rows) -> None:
    """Keep the headers in sight, give them filters, and fit the columns to their cells."""
    from openpyxl.utils import get_column_letter

    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(headers))}{len(rows) + 1}"
    for column, header in enumerate(headers, start=1):
        longest = max((len(str(row[header])) for row in rows), default=0)
        width = min(max(longest, len(header) + 2), WIDEST) + 2
        sheet.column_dimensions[get_column_letter(column)].width = width


def _point_row(point: dict[str, Any]) -> dict[str, Any]:
    lon, lat = point["geometry"]["coordinates"]
    return {**point["properties"], "lon": lon, "lat": lat}
