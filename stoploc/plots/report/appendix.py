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
from typing import Any

from stoploc.base.phrases import distance, with_id
from stoploc.models.common.sentences import closing_label
from stoploc.results import tables
from stoploc.results.briefing import near_distances, track_words, without_flags
from stoploc.results.change_list import change_rows
from stoploc.results.comparison import beside_today, unreachable
from stoploc.results.notices import ACTIONS, spot_sentence
from stoploc.results.plan import Plan, answer_sentence, proof_sentence
from stoploc.results.protection import protected_rows
from stoploc.results.radius_check import TITLE as RADIUS_TITLE
from stoploc.results.radius_check import radius_check, radius_rows
from stoploc.results.rider_tables import account_rows, gain_rows
from stoploc.results.spots import Affected, is_place, losers, spots_of, winners

SHOWN = 15  # rows
MOST_SHOWN = 300
MOST_PROTECTED = 100
BANDS = (1, 1.5, 2, 5, math.inf)  # radii


@dataclass(frozen=True)
class Table:
    title: str
    rows: tables.Rows
    note: str = ""
    shown: int = SHOWN

    @property
    def headers(self) -> list[str]:
        return list(dict.fromkeys(header for row in self.rows for header in row))

    def is_text(self, header: str) -> bool:
        return any(isinstance(row.get(header), str) for row in self.rows[: self.shown])

    @property
    def file_name(self) -> str:
        return re.sub(r"\W+", "-", self.title.lower()) + ".csv"

    @property
    def address(self) -> str:
        """All rows as CSV, with the byte-order mark that tells Excel it is UTF-8."""
        text, headers = io.StringIO(), self.headers
        rows: list[list[Any]] = [
            headers,
            *([row.get(header) for header in headers] for row in self.rows),
        ]
        csv.writer(text).writerows(map(_inert, row) for row in rows)
        return (
            "data:text/csv;base64," + base64.b64encode(text.getvalue().encode("utf-8-sig")).decode()
        )


def _inert(value: Any) -> Any:
    """Text that no spreadsheet takes for a formula."""
    risky = isinstance(value, str) and value.lstrip(" ").startswith(tuple("=+-@\t\r"))
    return f"'{value}" if risky else value


def cell(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    return f"{round(value, 0 if abs(value) >= 1000 else 2) + 0:,.12g}"


def _unit(plan: Plan) -> str:
    return plan.problem.demand.unit.capitalize()


def _rounded(weight: float) -> float:
    return round(weight, 2) if weight < 10 else round(weight)


def _whole(value: float) -> int | None:
    return round(value) if math.isfinite(value) else None


def appendix_tables(plan: Plan, *, every_change: bool) -> list[Table]:
    """Those that show no rows are for download only."""
    spots = [
        {
            "No.": s.number,
            "Change": ACTIONS[s.action],
            "Stop": s.name,
            "About": spot_sentence(plan, s),
        }
        for s in (spots_of(plan) if every_change else ())
    ]
    named = "A place with no name of its own goes by the nearest change. Ways are means."
    hardest = " They lead to the route and direction that is hit hardest." * bool(
        plan.figures.routes
    )
    gains = gain_rows(plan)
    found = [
        Table("All changes", spots, shown=MOST_SHOWN),
        Table("Routes by their gain", gains if len(gains) > 1 else [], "Net hours are weighted."),
        Table(
            "A trip of each route and direction",
            tables.route_rows(plan),
            shown=0 if len(gains) > 1 else 16,
        ),
        Table(RADIUS_TITLE, radius_rows(plan, radius_check(plan))),
        Table("Who has a nearer stop", _affected(plan, winners(plan), "Gain cover"), named),
        Table("Who walks farther", _affected(plan, losers(plan), "Lose cover"), named + hardest),
        Table(
            "Share of each group that is covered",
            tables.group_rows(beside_today({"This plan": plan})),
            "Of all in the data, near and far.",
        ),
        Table(f"{_unit(plan)} that no stop can reach", _bands(plan)),
        Table("Places that no stop can reach", _beyond(plan), "The nearest first.", shown=8),
        *_protected_tables(plan),
        Table("New stops", tables.new_stop_rows(plan), shown=0),
        Table(
            closing_label(plan.problem),
            account_rows(plan) or tables.closed_stop_rows(plan),
            shown=0,
        ),
        Table("Changes by route and direction", change_rows(plan, only_changes=True), shown=0),
    ]
    return [own for own in found if own.rows]


def _protected_tables(plan: Plan) -> list[Table]:
    """A long list is printed with a row for each reason, and downloaded with one for each stop."""
    rows = protected_rows(plan)
    if len(rows) <= MOST_PROTECTED:
        return [Table("Protected stops", rows, shown=MOST_PROTECTED)]
    stops = defaultdict[str, list[str]](list)
    for row in rows:
        stops[row["Why"]].append(with_id(row["Stop"], row["Stop id"]))
    by_reason = [{"Why": why, "Stops": "; ".join(names)} for why, names in stops.items()]
    return [
        Table("Protected stops, by reason", by_reason, shown=len(by_reason)),
        Table("Protected stops", rows, shown=0),
    ]


def _affected(plan: Plan, places: list[Affected], cover: str) -> tables.Rows:
    return [
        {
            "Place": own.place,
            _unit(plan): _rounded(own.people),
            cover: _rounded(own.cover),
            "Way today (m)": _whole(own.today),
            "With the plan (m)": _whole(own.then),
        }
        for own in places
    ]


def _bands(plan: Plan) -> tables.Rows:
    points, radius = plan.figures.unreachable, plan.problem.radius
    if not len(points):
        return []
    people, away = plan.problem.demand.weights[points], plan.figures.distance_to_track[points]
    rows = []
    for low, high in pairwise(BANDS):
        own = (away <= high * radius) & ((away > low * radius) | (low == BANDS[0]))
        span = f"Up to {distance(high * radius)}"
        if low > BANDS[0]:
            span = f"Over {distance(low * radius)}" + f", {span.lower()}" * (high < math.inf)
        if total := float(people[own].sum()):
            rows.append({f"Away from {track_words(plan)}": span, _unit(plan): _rounded(total)})
    return rows


def _beyond(plan: Plan) -> tables.Rows:
    names = set(filter(is_place, plan.problem.demand.names))
    return [
        {"Place": name, _unit(plan): people, "Radius that would reach it (m)": metres}
        for name, people, metres in (unreachable(plan) if names else ())
        if name in names and people
    ]


def compared(plan: Plan, others: Mapping[str, Plan]) -> tuple[Table, list[tuple[str, str]]]:
    """The plans' figures, and each one's answer with its proof and its warnings."""
    own = next(
        name for n in range(len(others) + 1) if (name := "This plan" + "*" * n) not in others
    )
    given = {own: plan, **others}
    plans, rows = beside_today(given), []
    left_out = ("Mean distance", "Worst", "Ride", "Proved", "Answer")
    for row, one in zip(tables.scenario_rows(plans), plans.values(), strict=True):
        mean, worst = map(_whole, near_distances(one, True))
        rows.append({header: v for header, v in row.items() if not header.startswith(left_out)})
        if one.figures.total_weight:
            rows[-1] |= {"Mean way (m)": mean, "Longest way (m)": worst}
        else:
            rows[-1].pop("People covered", None)
    note = (
        f"Ways lead to the nearest stop, from all that is within the radius of {track_words(plan)}."
    )
    answers = [
        (name, " ".join([answer_sentence(p), proof_sentence(p), *map(without_flags, p.notes)]))
        for name, p in given.items()
    ]
    people = any(one.figures.total_weight for one in given.values())
    return Table("The plans side by side", rows, note * people, MOST_SHOWN), answers
