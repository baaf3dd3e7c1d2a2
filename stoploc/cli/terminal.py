"""What the command line prints for people."""

import io
import math
import sys
import time
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from stoploc.base.phrases import amount, distance, duration, percent
from stoploc.base.wording import PEOPLE
from stoploc.cli.service_facts import (
    ROUTE_HEADER,
    counts_lines,
    route_rows,
    service_facts,
    service_line,
)
from stoploc.evaluation.units import in_unit
from stoploc.evaluation.words import halts_sentence, measure_sentence, ride_words, siting_sentence
from stoploc.inputs.network import layout_of
from stoploc.models.common.sentences import closing_label
from stoploc.read.assembly.loading import Inputs
from stoploc.results.comparison import compare, farther_sentence, groups, unreachable
from stoploc.results.plan import Plan, doubts_of, model_of, stand_in_sentence
from stoploc.results.protection import protection_sentence
from stoploc.results.radius_check import GainAtRadius, radius_rows
from stoploc.results.rider_tables import account_rows, firmness_sentence, gain_rows, gains_sentence
from stoploc.results.tables import Rows, closed_stop_rows, gain_header

MOST_ROWS = 25
LOG_EVERY = 2.0  # s between lines of progress where they cannot overwrite each other


def printable(text: str) -> str:
    """Text from a file, without the control characters that a terminal would obey."""
    return "".join(" " if unicodedata.category(char) == "Cc" else char for char in text)


def warn(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"Note: {printable(note)}", file=sys.stderr)


@contextmanager
def progress_line(doing: str = "Solving") -> Iterator[Callable[[str], None]]:
    """A callback that shows progress on standard error."""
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
            _table(ROUTE_HEADER, rows, len(rows)),
            "",
        ]
    return "\n".join(lines + [f"Note: {printable(note)}" for note in facts["notes"]])


def plan_report(plan: Plan, check: tuple[GainAtRadius, ...] = ()) -> str:
    rows = [(f.label, f.say(f.today), f.say(f.planned), f.change or "") for f in compare(plan)]
    covered = [(name, *map(amount, counts)) for name, *counts in groups(plan)]
    closed = [tuple(row.values()) for row in closed_stop_rows(plan)]
    today = "Today" if len(plan.problem.network.stop_xy) or closed else "With no stop"
    parts = [
        plan.summary,
        "\n".join(f"Warning: {printable(doubt)}" for doubt in doubts_of(plan)),
        _table(("", today, "Plan", "Change"), rows),
        printable(measure_sentence(plan.problem)),
        "" if model_of(plan).closes else printable(siting_sentence(plan.problem, plan.stops)),
        protection_sentence(plan),
        _rows_table(radius_rows(plan, check)),
        _rows_table(gain_rows(plan)),
        _route_table(plan),
        halts_sentence(plan.problem),
        in_unit(model_of(plan).remark(plan.problem) or "", plan.problem.demand),
        _table(("Group", "In all", today, "With the plan"), covered),
        _front_table(plan),
        _closings_table(plan),
        _gains_table(plan),
        gains_sentence(plan),
        _rows_table(account_rows(plan), "Routes", "Alightings", "Closing")
        or _table((closing_label(plan.problem),), closed),
        firmness_sentence(plan),
        farther_sentence(plan)
        if closed and (len(plan.problem.demand) or not plan.problem.halt_loss)
        else "",
        _stop_table(plan),
        "" if plan.problem.halt_loss else _unreachable_table(plan),
    ]
    return "\n\n".join(filter(None, parts))


def sweep_report(setting: str, values: Sequence[float], plans: Sequence[Plan | None]) -> str:
    usual = ("New stops", "People covered", "Mean distance", "Running time")
    extra = {model_of(plan).curve.split(" (")[0] for plan in plans if plan} - {"", *usual}

    def cells(plan: Plan) -> tuple[str, ...]:
        figures, model = plan.figures, model_of(plan)
        measures = distance(figures.mean_distance), ride_words(plan.problem, figures.planned_time)
        own = [in_unit(model.say(plan.problem, plan.objective), plan.problem.demand)] * bool(extra)
        return str(len(plan.stops)), amount(figures.covered_weight), *measures, *own, plan.status

    rows = [
        (f"{v:g}", *(cells(p) if p else ["no plan"])) for v, p in zip(values, plans, strict=True)
    ]
    header, warning = [setting, *usual, *extra, "Status"], ""
    if some := next(filter(None, plans), None):
        header = [in_unit(own, some.problem.demand) for own in header]
        warning = stand_in_sentence(some)
    return "\n\n".join(filter(None, [_table(header, rows, len(rows)), warning]))


def experiment_report(result: dict[str, Any]) -> str:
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
    doubt = ["Some plans are not proved best."] * (not result["proved"])
    return "\n".join([_table(header, rows), "", *findings, *doubt])


def _front_table(plan: Plan) -> str:
    rows = [
        (
            str(point.new_stops),
            amount(point.covered_weight),
            percent(point.covered_weight / plan.figures.total_weight),
            "yes" if point.proved else "no",
        )
        for point in plan.front
    ]
    covered = in_unit("People covered", plan.problem.demand)
    return _table(("New stops", covered, "Share", "Proved"), rows)


def _closings_table(plan: Plan) -> str:
    rows = [
        (str(point.closed_stops), amount(point.lost_weight), "yes" if point.proved else "no")
        for point in plan.closings
    ]
    first = max(sum(not point.lost_weight for point in plan.closings) - 1, 0)
    lost = in_unit("People lose cover", plan.problem.demand)
    return _table(("Stops fewer", lost, "Proved"), rows[first:])


def _gains_table(plan: Plan) -> str:
    every = math.ceil(len(plan.gains) / (MOST_ROWS - 1)) or 1
    rows = [
        (str(point.closed_stops), amount(point.hours_saved), "yes" if point.proved else "no")
        for point in dict.fromkeys([*plan.gains[::every], *plan.gains[-1:]])
    ]
    return _table(("Closures, at most", "Net hours a day", "Proved"), rows)


def _rows_table(rows: Rows, *without: str) -> str:
    rows = [{name: row[name] for name in row if not name.startswith(without)} for row in rows]
    cells = [[own if isinstance(own, str) else f"{own:,g}" for own in row.values()] for row in rows]
    return _table(list(rows[0]), cells) if rows else ""


def _route_table(plan: Plan) -> str:
    modelled = not plan.problem.halt_loss
    rows = [
        (
            f"{own.name} to {own.towards}",
            f"{own.trips:,}",
            f"{own.stops_before} to {own.stops_after}",
            duration(own.seconds_scheduled) if own.seconds_scheduled >= 0 else "none",
            *[duration(own.seconds_today)] * modelled,
            ("-" if own.seconds_saved > 0 else "+") + duration(abs(own.seconds_saved)),
        )
        for own in sorted(plan.figures.routes, key=lambda own: -abs(own.seconds_saved))
    ]
    return _table(
        ("A trip of route", "Trips", "Stops", "Timetable", *["Modelled"] * modelled, "Change"), rows
    )


def _stop_table(plan: Plan) -> str:
    if plan.figures.routes:
        described = [
            (s.name, ", ".join(s.routes), " and ".join(s.between), amount(s.newly_covered_weight))
            for s in plan.figures.new_stops
        ]
        return _table(("New stop", "Routes", "Between", gain_header(plan)), described)
    rows = [
        (
            stop.name,
            str(stop.link),
            f"{stop.offset:,.0f}",
            f"{stop.slide_from:,.0f} to {stop.slide_to:,.0f}",
            amount(stop.newly_covered_weight),
        )
        for stop in plan.figures.new_stops
    ]
    return _table(("New stop", "Link", "Offset (m)", "May slide (m)", gain_header(plan)), rows)


def _unreachable_table(plan: Plan) -> str:
    found = unreachable(plan)
    rows = [
        (name, amount(weight), f"{radius:,} m" if radius else "no street")
        for name, weight, radius in found[:MOST_ROWS]
    ]
    header = ("Unreachable from the track", in_unit("People", plan.problem.demand), "Radius needed")
    return _table(header, rows, more=len(found) - len(rows))


def _table(
    header: Sequence[str], rows: Sequence[Sequence[str]], most: int = MOST_ROWS, more: int = 0
) -> str:
    if not rows:
        return ""
    table = Table(box=None, pad_edge=False)
    for column, title in enumerate(header):
        table.add_column(title, justify="right" if column else "left")
    for row in rows[:most]:
        table.add_row(*(Text(printable(cell)) for cell in row))
    text = io.StringIO()
    Console(file=text, width=100, color_system=None).print(table)
    more += max(len(rows) - most, 0)
    return text.getvalue().rstrip() + (f"\n... and {more:,} more: see --out." if more else "")
