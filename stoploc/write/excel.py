"""A plan as an Excel workbook: its figures, its changes, its points and its settings."""

import io
from typing import Any

from stoploc.results.change_list import HEADERS, change_rows
from stoploc.results.comparison import beside_today
from stoploc.results.plan import Plan
from stoploc.results.protection import protected_rows
from stoploc.results.rider_tables import account_rows, gain_rows
from stoploc.results.tables import route_rows, scenario_rows, setting_rows
from stoploc.write.plan_file import feature_layers

WIDEST = 45  # characters in a column


def plan_workbook(plan: Plan) -> bytes:
    import openpyxl  # slow to import
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
    from openpyxl.utils import get_column_letter

    def text(sheet: Any, value: str) -> Any:
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        cell.data_type = "s"  # no formula
        cell.number_format = "@"  # nor a number once it is edited
        return cell

    sheets = {"figures": scenario_rows(beside_today({"This plan": plan}))[::-1]}
    if plan.figures.routes:
        sheets |= {"changes": change_rows(plan), "routes": route_rows(plan)}
    if gains := gain_rows(plan):
        sheets |= {"gains": gains} | ({"closures": own} if (own := account_rows(plan)) else {})
    if protected := protected_rows(plan):
        sheets["protected"] = protected
    for name, features in feature_layers(plan).items():
        if features[0]["geometry"]["type"] == "Point":
            sheets[name] = list(map(_row, features))
    book = openpyxl.Workbook(write_only=True)
    for name, rows in {**sheets, "settings": setting_rows(plan)}.items():
        sheet = book.create_sheet(name)
        headers = list(rows[0] if rows else HEADERS)
        if name in ("changes", "routes", "gains", "closures", "protected"):
            sheet.freeze_panes = "A2"
            sheet.auto_filter.ref = f"A1:{get_column_letter(len(headers))}{len(rows) + 1}"
            for column, header in enumerate(headers, start=1):
                longest = max((len(str(row[header])) for row in rows), default=0)
                width = min(max(longest, len(header) + 2), WIDEST) + 2
                sheet.column_dimensions[get_column_letter(column)].width = width
        for values in (headers, *(list(row.values()) for row in rows)):
            sheet.append([text(sheet, v) if isinstance(v, str) else v for v in values])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _row(point: dict[str, Any]) -> dict[str, Any]:
    lon, lat = point["geometry"]["coordinates"]
    return {**point["properties"], "lon": lon, "lat": lat}
