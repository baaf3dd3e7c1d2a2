"""Reads the figures back from each output of a plan, as someone who is handed it would.

Each reader returns `{(label, "today" | "plan" | "change"): Shown}`, with no unit in the label.
"""

import io
import json
import re
from html import unescape
from typing import NamedTuple

import openpyxl
from streamlit.testing.v1 import AppTest

from stoploc.cli.terminal import plan_report
from stoploc.plots.plan_charts import scenarios_chart
from stoploc.plots.report import report_html
from stoploc.results.comparison import beside_today
from stoploc.results.figures.listing import charted_figures
from stoploc.results.scenario_table import rows_by_figure, scenario_rows
from stoploc.write.excel import plan_workbook
from stoploc.write.plan_file import plan_geojson

SIZES = {"": 1, "m": 1, "km": 1000, "s": 1, "min": 60, "h": 3600}  # in metres and seconds


class Shown(NamedTuple):
    """A value in metres or seconds, and half the step to which it was rounded."""

    value: float
    rounding: float


def shown(number, unit="", label=""):
    """Read a number as it is written. A label may name the unit, as in "Hours saved on board"."""
    text = str(number).replace(",", "")
    size = SIZES[unit or ("h" if re.search(r"^Hours |^Vehicle-hours", label) else "")]
    decimals = len(text.partition(".")[2]) if "e" not in text else 12
    return Shown(float(text) * size, 0.5 * 10**-decimals * size)


def from_texts(rows):
    """Read rows of a label and the texts for today, the plan and perhaps the change."""
    found = {}
    for label, *texts in rows:
        for when, text in zip(("today", "plan", "change"), texts, strict=False):
            if number := re.fullmatch(r"([-+]?[\d,.]+(?:e-\d+)?) ?(\w*)", text or ""):
                found[label, when] = shown(number[1], number[2], label)
    return found


def from_columns(rows):
    """Read a row for the plan, and perhaps one for today, whose headers name the units."""
    found = {}
    for when, row in rows.items():
        for header, cell in row.items():
            unit = re.search(r" \((m|min|h)\)", header)
            label = header.replace(unit[0], "") if unit else header
            is_change = ", change" in label
            if isinstance(cell, int | float) and not (is_change and when == "today"):
                key = (label.replace(", change", ""), "change" if is_change else when)
                found[key] = shown(cell, unit[1] if unit else "", label)
    return found


def from_side_by_side(rows):
    """Read rows of a header, and the texts for today and for the plan."""

    def column(number):
        cells = {row[0]: row[number].replace(",", "") for row in rows}
        return {k: json.loads(v) for k, v in cells.items() if re.fullmatch(r"-?[\d.]+", v)}

    return from_columns({"today": column(1), "plan": column(2)})


def tiles(plan):
    def page(plan):
        from stoploc.ui.answer_view import show_tiles

        show_tiles(plan)

    metrics = AppTest.from_function(page, args=(plan,), default_timeout=60).run().metric
    todays = (re.search(r"Today: (.*)\.$", metric.help) for metric in metrics)
    return from_texts(
        (metric.label, today and today[1], metric.value, metric.delta)
        for metric, today in zip(metrics, todays, strict=True)
    )


def compare_page(plan):
    plans = beside_today({"A": plan})
    rows = [list(row.values()) for row in rows_by_figure(plans)]
    today, planned = scenario_rows(plans, figures=charted_figures([plan]))
    at_a_glance, every = from_columns({"today": today, "plan": planned}), from_side_by_side(rows)
    assert at_a_glance and all(every[key].value == at_a_glance[key].value for key in at_a_glance)
    return every


def chart(plan):
    figure = scenarios_chart({"A": plan})
    titles = [
        title.text.replace("-<br>", "-").replace("<br>", " ") for title in figure.layout.annotations
    ]
    return from_columns({"plan": dict(zip(titles, (bar.x[0] for bar in figure.data), strict=True))})


def terminal(plan):
    table = next(part for part in plan_report(plan).split("\n\n") if part.startswith("Figure "))
    header, *lines = table.splitlines()
    ends = [found.end() for found in re.finditer(r"Today|With no stop|Plan|Change", header)]
    rows = []
    for line in lines:
        label = re.split(r"  +", line)[0]
        starts = [len(label), *ends[:-1]]
        rows.append([label, *(line[a:b].strip() for a, b in zip(starts, ends, strict=True))])
    return from_texts(rows)


def geojson(plan):
    records = json.loads(plan_geojson(plan))["stoploc"]["figures"]["figures"].values()
    return {
        (record["label"], when): Shown(record[key] * SIZES[record["unit"]], 0)
        for record in records
        for when, key in (("today", "today"), ("plan", "planned"))
        if record[key] is not None
    }


def excel(plan):
    sheet = openpyxl.load_workbook(io.BytesIO(plan_workbook(plan)))["figures"]
    headers, *rows = sheet.values
    planned, today = (dict(zip(headers, row, strict=True)) for row in rows)
    return from_columns({"today": today, "plan": planned})


def report(plan):
    """Return the figures of the first page, of the appendix, and of the page of other plans."""
    html = report_html(plan, others={"Again": plan})

    def rows_after(marker):
        table = html.partition(marker)[2].partition("</table>")[0]
        rows = re.findall(r"<tr>(.*?)</tr>", table, re.S)[1:]
        cells = (re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", row, re.S) for row in rows)
        return [[unescape(re.sub("<.*?>", "", cell)) for cell in row] for row in cells]

    return {
        "first page": from_texts(rows_after('<table class="figures">')),
        "appendix": from_texts(row[:4] for row in rows_after("<h3>All figures</h3>")),
        "other plans": from_side_by_side(rows_after("plans side by side")),
    }


def every_output(plan):
    readers = (tiles, compare_page, chart, terminal, geojson, excel)
    return {reader.__name__: reader(plan) for reader in readers} | report(plan)
