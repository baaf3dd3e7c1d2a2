"""A plan as an Excel workbook: its figures, its points and its settings."""

import io

from stoploc.results.comparison import beside_today
from stoploc.results.plan import Plan
from stoploc.results.tables import scenario_rows, setting_rows
from stoploc.write.plan_file import feature_layers


def plan_workbook(plan: Plan) -> bytes:
    import openpyxl  # slow to import
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    sheets = {"figures": scenario_rows(beside_today({"This plan": plan}))[::-1]}
    for name, features in feature_layers(plan).items():
        if features[0]["geometry"]["type"] == "Point":
            places = (
                dict(zip(("lon", "lat"), f["geometry"]["coordinates"], strict=True))
                for f in features
            )
            sheets[name] = [
                {**f["properties"], **at} for f, at in zip(features, places, strict=True)
            ]
    book = openpyxl.Workbook(write_only=True)
    for name, rows in {**sheets, "settings": setting_rows(plan)}.items():
        sheet = book.create_sheet(name)
        for values in (list(rows[0]), *(list(row.values()) for row in rows)):
            cells = [
                WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", v) if isinstance(v, str) else v)
                for v in values
            ]
            for cell in cells:
                cell.data_type = (
                    "s" if isinstance(cell.value, str) else cell.data_type
                )  # no formula
            sheet.append(cells)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
