"""The report's tables. A long one shows its first rows, and carries all of them as a download."""

import base64
import csv
import io
import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from stoploc.base.notes import paragraph, worded
from stoploc.base.phrases import capitalized, with_id
from stoploc.base.wording import Wording
from stoploc.models.common.sentences import closing_label
from stoploc.results import tables
from stoploc.results.affected import unreachable
from stoploc.results.captions import ACTION_LABELS, spot_caption
from stoploc.results.change_list import change_rows
from stoploc.results.comparison import beside_today
from stoploc.results.figures.catalogue import track_words
from stoploc.results.figures.columns import Column, Rows, on_routes, rows_of
from stoploc.results.figures.listing import figure_rows, figures_of
from stoploc.results.figures.quantities import LENGTH, WEIGHT
from stoploc.results.plan import Plan, answer_sentence, proof_sentence
from stoploc.results.protection import protected_rows, protected_stops
from stoploc.results.radius_check import TITLE as RADIUS_TITLE
from stoploc.results.radius_check import radius_check, radius_rows
from stoploc.results.rider_tables import account_rows, gain_rows
from stoploc.results.scenario_table import group_rows, rows_by_figure
from stoploc.results.spots import AffectedPlace, Spot, is_place, losers, spots_of, winners

SHOWN = 15  # rows
MOST_SHOWN = 300
MOST_PROTECTED = 100
BANDS = (1, 1.5, 2, 5, math.inf)  # radii: the limits by which those out of reach are summed


@dataclass(frozen=True)
class ReportTable:
    """A table with a `note` under its title. So many rows are `shown`, and all are downloaded."""

    title: str
    rows: Rows
    note: str = ""
    shown: int = SHOWN

    @property
    def headers(self) -> list[str]:
        return list(dict.fromkeys(header for row in self.rows for header in row))

    def is_text(self, header: str) -> bool:
        """Tell whether a column holds text, and so is set to the left."""
        return any(isinstance(row.get(header), str) for row in self.rows[: self.shown])

    @property
    def file_name(self) -> str:
        return re.sub(r"\W+", "-", self.title.lower()) + ".csv"

    @property
    def address(self) -> str:
        """A data address of all rows as CSV, with the byte-order mark that tells Excel of UTF-8."""
        text, headers = io.StringIO(), self.headers
        rows: list[list[Any]] = [
            headers,
            *([row.get(header) for header in headers] for row in self.rows),
        ]
        csv.writer(text).writerows(map(_no_formula, row) for row in rows)
        encoded = base64.b64encode(text.getvalue().encode("utf-8-sig")).decode()
        return f"data:text/csv;base64,{encoded}"


class ComparedPlans(NamedTuple):
    """The figures of several plans, and each one's answer with its proof and warnings, by name."""

    table: ReportTable
    answers: list[tuple[str, str]]


def appendix_tables(plan: Plan, say: Wording, *, every_change: bool) -> list[ReportTable]:
    """Return the tables that have rows. Those that show none of them are for download only."""
    by_place = "A place with no name of its own goes by the nearest change. Ways are means."
    hardest = (
        " They lead to the route and direction that is hit hardest." if on_routes(plan) else ""
    )
    gains = gain_rows(plan, say)
    ranks_routes = len(gains) > 1
    closed = account_rows(plan, say) or tables.closed_stop_rows(plan, say)
    every = [
        ReportTable("All figures", figure_rows(plan, say, meanings=True), shown=MOST_SHOWN),
        ReportTable("All changes", _spot_rows(plan, say) if every_change else [], shown=MOST_SHOWN),
        ReportTable(
            "Routes by their gain", gains if ranks_routes else [], "Net hours are weighted."
        ),
        ReportTable(
            "A trip of each route and direction",
            tables.route_rows(plan, say),
            shown=0 if ranks_routes else 16,
        ),
        ReportTable(RADIUS_TITLE, radius_rows(plan, radius_check(plan), say)),
        ReportTable(
            "Who has a nearer stop", _place_rows(plan, winners(plan), "Gain cover", say), by_place
        ),
        ReportTable(
            "Who walks farther",
            _place_rows(plan, losers(plan), "Lose cover", say),
            by_place + hardest,
        ),
        ReportTable(
            "Share of each group that is covered",
            group_rows(beside_today({"This plan": plan}, say), say),
            "Of all in the data, near and far.",
        ),
        ReportTable(f"{capitalized(say.people)} that no stop can reach", _band_rows(plan, say)),
        ReportTable(
            "Places that no stop can reach",
            _unreachable_places(plan, say),
            "The nearest first.",
            shown=8,
        ),
        *_protected_tables(plan, say),
        ReportTable("New stops", tables.new_stop_rows(plan, say), shown=0),
        ReportTable(closing_label(plan.problem), closed, shown=0),
        ReportTable(
            "Changes by route and direction", change_rows(plan, say, only_changes=True), shown=0
        ),
    ]
    return [table for table in every if table.rows]


def compared(plan: Plan, others: Mapping[str, Plan], say: Wording) -> ComparedPlans:
    """Set the plan beside today and the others. Plans are the columns, so that all fits a page."""
    name = "This plan"
    while name in others:
        name += "*"
    given = {name: plan, **others}
    rows = rows_by_figure(beside_today(given, say), say)
    footnotes = dict.fromkeys(figure.footnote for figure in figures_of(plan, say))
    answers = [
        (name, worded(paragraph(answer_sentence(each), proof_sentence(each), *each.notes), say))
        for name, each in given.items()
    ]
    table = ReportTable("The plans side by side", rows, " ".join(footnotes).strip(), MOST_SHOWN)
    return ComparedPlans(table, answers)


def _no_formula(value: Any) -> Any:
    """Mark text that a spreadsheet would take for a formula."""
    risky = isinstance(value, str) and value.lstrip(" ").startswith(tuple("=+-@\t\r"))
    return f"'{value}" if risky else value


def _spot_rows(plan: Plan, say: Wording) -> Rows:
    columns: list[Column[Spot]] = [
        Column("No.", lambda plan, spot: spot.number),
        Column("Change", lambda plan, spot: ACTION_LABELS[spot.action]),
        Column("Stop", lambda plan, spot: spot.name),
        Column("About", lambda plan, spot: spot_caption(plan, spot, say)),
    ]
    return rows_of(plan, columns, spots_of(plan), say)


def _place_rows(plan: Plan, places: list[AffectedPlace], cover_label: str, say: Wording) -> Rows:
    columns: list[Column[AffectedPlace]] = [
        Column("Place", lambda plan, place: place.place),
        Column(tables.people_label, lambda plan, place: place.people, WEIGHT),
        Column(cover_label, lambda plan, place: place.people_changing_cover, WEIGHT),
        Column("Way today", lambda plan, place: place.today, LENGTH),
        Column("With the plan", lambda plan, place: place.planned, LENGTH),
    ]
    return rows_of(plan, columns, places, say)


def _protected_tables(plan: Plan, say: Wording) -> list[ReportTable]:
    """Print a long list with a row for each reason, and download it with one for each stop."""
    rows = protected_rows(plan, say)
    if len(rows) <= MOST_PROTECTED:
        return [ReportTable("Protected stops", rows, shown=MOST_PROTECTED)]
    stops = defaultdict[str, list[str]](list)
    for stop in protected_stops(plan):
        stops[worded(stop.why, say)].append(with_id(stop.name, stop.stop_id))
    by_reason = [{"Why": why, "Stops": "; ".join(names)} for why, names in stops.items()]
    return [
        ReportTable("Protected stops, by reason", by_reason, shown=len(by_reason)),
        ReportTable("Protected stops", rows, shown=0),
    ]


def _band_rows(plan: Plan, say: Wording) -> Rows:
    """Sum those whom no stop can reach by their distance from the track."""
    points, radius = plan.figures.unreachable, plan.problem.radius
    if not len(points):
        return []
    people, away = plan.problem.demand.weights[points], plan.figures.distance_to_track[points]
    bands = {}
    for low, high in pairwise(BANDS):
        within = (away <= high * radius) & ((away > low * radius) | (low == BANDS[0]))
        over = f"over {say.distance(low * radius)}" if low > BANDS[0] else ""
        up_to = f"up to {say.distance(high * radius)}" if high < math.inf else ""
        bands[capitalized(", ".join(filter(None, [over, up_to])))] = float(people[within].sum())
    columns: list[Column[str]] = [
        Column(f"Away from {track_words(plan)}", lambda plan, band: band),
        Column(tables.people_label, lambda plan, band: bands[band], WEIGHT),
    ]
    return rows_of(plan, columns, (band for band, weight in bands.items() if weight), say)


def _unreachable_places(plan: Plan, say: Wording) -> Rows:
    """List those of the unreachable points that have people, and a name that a reader knows."""
    names = set(filter(is_place, plan.problem.demand.names))
    points = unreachable(plan) if names else []
    named = (point for point in points if point.name in names and point.weight)
    return rows_of(plan, tables.UNREACHABLE_COLUMNS, named, say)
