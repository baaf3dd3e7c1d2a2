"""A plan as an Excel workbook: its figures, its points and its settings."""

import io
from typing import Any

from stoploc.results.comparison import beside_today
from stoploc.results.plan import Plan
from stoploc.results.tables import scenario_rows, setting_rows
from stoploc.write.plan_file import feature_layers


def plan_workbook(plan: Plan) -> bytes:
    import openpyxl  # slow to import
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    def text(sheet: Any, value: str) -> Any:
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        cell.data_type = "s"  # no formula
        return cell

    sheets = {"figures": scenario_rows(beside_today({"This plan": plan}))[::-1]}
    for name, features in feature_layers(plan).items():
        if features[0]["geometry"]["type"] == "Point":
            sheets[name] = list(map(_row, features))
    book = openpyxl.Workbook(write_only=True)
    for name, rows in {**sheets, "settings": setting_rows(plan)}.items():
        sheet = book.create_sheet(name)
        for values in (list(rows[0]), *(list(row.values()) for row in rows)):
            sheet.append([text(sheet, v) if isinstance(v, str) else v for v in values])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _row(point: dict[str, Any]) -> dict[str, Any]:
    lon, lat = point["geometry"]["coordinates"]
    return {**point["properties"], "lon": lon, "lat": lat}
