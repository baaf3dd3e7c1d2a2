"""What the command line prints for people."""

import io
import sys
import time
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from stoploc.base.notes import counting
from stoploc.base.wording import PEOPLE, TERMINAL
from stoploc.cli.service_facts import (
    ROUTE_HEADER,
    counts_lines,
    route_rows,
    service_facts,
    service_line,
)
from stoploc.evaluation.evaluator import direction_trips
from stoploc.evaluation.words import halts_sentence, measure_sentence, siting_sentence
from stoploc.inputs.network import layout_of
from stoploc.read.assembly.loading import Inputs
from stoploc.results import tables
from stoploc.results.affected import farther_sentence, unreachable
from stoploc.results.figures.columns import Rows, by_riders, has_demand, rows_of
from stoploc.results.figures.listing import chart_series, figure_rows
from stoploc.results.figures.quantities import cell_text
from stoploc.results.firmness import firmness_sentence
from stoploc.results.front_tables import front_rows
from stoploc.results.plan import Plan, doubts_of, model_of, stand_in_sentence
from stoploc.results.protection import protection_sentence
from stoploc.results.radius_check import GainAtRadius, radius_rows
from stoploc.results.rider_tables import (
    BRIEF_ACCOUNT_COLUMNS,
    account_rows,
    gain_rows,
    gains_sentence,
)

MOST_ROWS = 25
WIDTH = 110  # characters in a line of a table
LOG_EVERY = 2.0  # s between lines of progress where they cannot overwrite each other


def printable(text: str) -> str:
    """Return text from a file without the control characters that a terminal would obey."""
    return "".join(" " if unicodedata.category(char) == "Cc" else char for char in text)


def warn(notes: Iterable[str]) -> None:
    """Print notes on standard error."""
    for note in notes:
        print(f"Note: {printable(note)}", file=sys.stderr)


@contextmanager
def progress_line(doing: str = "Solving") -> Iterator[Callable[[str], None]]:
    """Give a callback that shows progress on standard error."""
    console, began = Console(stderr=True), time.monotonic()
    if console.is_terminal:
        with console.status(doing) as status:
            yield lambda line: status.update(Text(f"{line} ({time.monotonic() - began:.0f} s)"))
        return
    due = began + LOG_EVERY

    def log(line: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + LOG_EVERY
            print(f"{time.monotonic() - began:4.0f} s  {line}", file=sys.stderr, flush=True)

    yield log


def input_facts(inputs: Inputs) -> dict[str, Any]:
    """Return what `inspect --json` prints of the files that were read."""
    facts: dict[str, Any] = {}
    if inputs.network:
        facts["lines"] = len(layout_of(inputs.network).lines)
        facts["links"] = len(inputs.network.links)
        facts["length_km"] = float(inputs.network.lengths.sum() / 1000)
    if inputs.network or inputs.stop_names:
        facts["stops"] = len(inputs.stop_names)
    if inputs.network and (others := layout_of(inputs.network).other_stops):
        facts["other_stops"] = len(others)
    if inputs.demand:
        facts["demand_points"] = len(inputs.demand)
        facts["total_weight"] = float(inputs.demand.weights.sum())
        facts |= {"unit": inputs.demand.unit} if inputs.demand.unit != PEOPLE else {}
    skipped = [dict(zip(("file", "where", "why"), row, strict=True)) for row in inputs.skipped]
    if inputs.streets:
        facts["streets"] = len(inputs.streets.lines)
    if inputs.service:
        facts["service"] = service_facts(inputs.service, inputs.match)
    return {**facts, "crs": inputs.crs, "notes": list(inputs.notes), "skipped": skipped}


def input_report(facts: dict[str, Any]) -> str:
    """Return the `input_facts` as text for people."""
    formats = {
        "lines": "Lines read     {:,}",
        "links": "Links          {:,}",
        "length_km": "Length         {:,.3f} km",
        "stops": "Stops          {:,}",
        "other_stops": "Other stops    {:,}",
        "demand_points": "Demand points  {:,}",
        "total_weight": "Total weight   {:,.12g}",
        "unit": "Weights are    {}",
        "streets": "Streets        {:,}",
        "crs": "Computed in    {}",
    }
    lines = [line.format(facts[name]) for name, line in formats.items() if name in facts]
    if service := facts.get("service"):
        rows = route_rows(service)
        lines += [
            f"Service        {service_line(service)}",
            *map(printable, counts_lines(service)),
            "",
            _table(ROUTE_HEADER, rows, most=None),
            "",
        ]
    return "\n".join(lines + [f"Note: {printable(note)}" for note in facts["notes"]])


def plan_report(plan: Plan, check: tuple[GainAtRadius, ...] = ()) -> str:
    """Return the answer, its warnings, its figures and its tables, with the radius `check`."""
    problem, model = plan.problem, model_of(plan)
    trips = sorted(direction_trips(plan.figures), key=lambda trips: -abs(trips.mean.saved))
    closed = account_rows(plan, columns=BRIEF_ACCOUNT_COLUMNS) or tables.closed_stop_rows(plan)
    says_who_walks = bool(closed) and (has_demand(plan) or not by_riders(plan))
    parts = [
        plan.summary,
        "\n".join(f"Warning: {printable(doubt)}" for doubt in doubts_of(plan)),
        _rows_table(figure_rows(plan), most=None),
        printable(measure_sentence(problem)),
        "" if model.closes else printable(siting_sentence(problem, plan.stops)),
        protection_sentence(plan),
        _rows_table(radius_rows(plan, check)),
        _rows_table(gain_rows(plan)),
        _rows_table(rows_of(plan, tables.BRIEF_ROUTE_COLUMNS, trips, TERMINAL)),
        halts_sentence(problem),
        counting(model.remark(problem), problem.demand.unit),
        _rows_table(tables.group_coverage_rows(plan)),
        _rows_table(front_rows(plan, MOST_ROWS)),
        gains_sentence(plan),
        _rows_table(closed),
        firmness_sentence(plan),
        farther_sentence(plan) if says_who_walks else "",
        _rows_table(tables.new_stop_rows(plan, columns=tables.BRIEF_NEW_STOP_COLUMNS)),
        "" if by_riders(plan) else _unreachable_table(plan),
    ]
    return "\n\n".join(filter(None, parts))


def sweep_report(setting: str, values: Sequence[float], plans: Sequence[Plan | None]) -> str:
    """Return a table with a row for each value of a setting, and the figures that charts show."""
    found = [plan for plan in plans if plan]
    series = chart_series(found)
    cells = {
        plan: [*(cell_text(column.cells[row]) for column in series), plan.status]
        for row, plan in enumerate(found)
    }
    rows = [
        [f"{value:g}", *(cells[plan] if plan else ["no plan"])]
        for value, plan in zip(values, plans, strict=True)
    ]
    header = [setting, *(column.header for column in series), "Status"]
    warning = stand_in_sentence(found[0]) if found else ""
    return "\n\n".join(filter(None, [_table(header, rows, most=None), warning]))


def experiment_report(result: dict[str, Any]) -> str:
    """Return the means and the findings of the travel-time paper's experiment."""
    rows = [
        (f"{name}, {model}", f"{means['running_time_s']:,.2f}", f"{means['stops']:.2f}")
        for name, models in result["means"].items()
        for model, means in models.items()
    ]
    verdicts = {True: "holds", False: "does not hold", None: "cannot be told"}
    findings = [
        f"{number}. {found['hypothesis']}: {verdicts[found['holds']]}.\n   {found['evidence']}"
        for number, found in enumerate(result["findings"], start=1)
    ]
    header = (f"Mean over {len(result['radii'])} radii", "Running time (s)", "Stops")
    doubt = [] if result["proved"] else ["Some plans are not proved best."]
    return "\n".join([_table(header, rows), "", *findings, *doubt])


def _unreachable_table(plan: Plan) -> str:
    """Lay out the nearest of the unreachable points, of which a country has tens of thousands."""
    points = unreachable(plan)
    rows = rows_of(plan, tables.UNREACHABLE_COLUMNS, points[:MOST_ROWS], TERMINAL)
    return _rows_table(rows, total=len(points))


def _rows_table(rows: Rows, most: int | None = MOST_ROWS, total: int = 0) -> str:
    cells = [list(map(cell_text, row.values())) for row in rows[:most]]
    return _table(list(rows[0]), cells, most, total or len(rows)) if rows else ""


def _table(
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    most: int | None = MOST_ROWS,
    total: int = 0,
) -> str:
    """Lay out at `most` so many rows, and say how many of all, or of the `total`, are left out."""
    if not rows:
        return ""
    table = Table(box=None, pad_edge=False)
    for column, title in enumerate(header):
        heading = Text(printable(title))
        table.add_column(heading, justify="right" if column else "left", overflow="fold")
    for row in rows[:most]:
        table.add_row(*(Text(printable(cell)) for cell in row))
    text = io.StringIO()
    Console(file=text, width=WIDTH, color_system=None).print(table)
    lines = [line.rstrip() for line in text.getvalue().splitlines()]
    if more := max(total, len(rows)) - len(rows[:most]):
        lines.append(f"... and {more:,} more: see --out.")
    return "\n".join(lines)
