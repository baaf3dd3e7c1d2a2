"""Which routes of a GTFS feed are wanted: by agency, mode and name."""

from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from stoploc.base.arrays import Mask
from stoploc.base.errors import InputError
from stoploc.inputs.service import Route
from stoploc.read.common.hints import ALL, Guess, Question, named, quoted
from stoploc.read.formats.gtfs.ids import UNKNOWN, Ids
from stoploc.read.formats.gtfs.tables import Tables, numbers_in

MANY_STOPS = 40_000  # more than this keep a planner waiting

_MODES = {0: "tram", 1: "metro", 2: "rail", 3: "bus", 4: "ferry", 5: "tram", 11: "bus", 12: "metro"}
_HUNDREDS = {
    hundred: mode
    for mode, hundreds in (
        ("rail", (1, 3)),
        ("bus", (2, 7, 8)),
        ("metro", (4, 5, 6)),
        ("tram", (9,)),
        ("ferry", (10, 12)),
    )
    for hundred in hundreds
}
_ON_DEMAND = (715, 1500, 1501, 1503, 1504, 1505, 1506, 1507)  # demand-responsive buses, and taxis


@dataclass(frozen=True)
class Routes:
    """All rows of routes.txt. Some were asked for `by_name`, or each `by_type` number."""

    index: Ids
    all: list[Route]
    long_names: list[str]
    agencies: list[str]
    modes: list[str]
    on_demand: Mask
    chosen: Mask
    by_name: bool
    by_type: Mask

    @property
    def railway(self) -> bool:
        return set(compress(self.modes, self.chosen)) <= {"rail", "metro"}


def read_routes(tables: Tables, stops: int) -> Routes:
    """Each choice offers what the ones before it have left."""
    log = tables.log
    columns = ("route_short_name", "route_long_name", "route_type", "agency_id")
    routes = tables.whole("routes.txt", ["route_id"], columns)
    ids, short, long = map(tables.texts, (routes[own] for own in ("route_id", *columns[:2])))
    labels = [a or b or c for a, b, c in zip(short, long, ids, strict=True)]
    types = np.nan_to_num(numbers_in(routes["route_type"]), nan=-1).clip(-1, 9999).astype(int)
    modes = [_MODES.get(own) or _HUNDREDS.get(own // 100, "other") for own in types.tolist()]
    hints, chosen = log.hints, np.ones(len(routes), dtype=bool)
    agencies, agency_ids = _agencies(tables, routes)
    ask = log.listener.can_answer and stops > MANY_STOPS
    for hint, noun, own, also in (
        ("agencies", "agency", agencies, agency_ids),
        ("modes", "mode", modes, list(map(str, types))),
        ("routes", "route", labels, ids),
    ):
        wanted = [name for name in getattr(hints, hint) if name != ALL]
        options = sorted(set(compress(own, chosen)), key=in_order)
        if ask and len(options) > 1 and not (hints.agencies or hints.modes or hints.routes):
            raise Question(
                f"{log.source} has {stops:,} stops, which take minutes to read. "
                f"Choose the {noun} that you plan for, or {ALL}. You can add others later.",
                Guess(hint, hint.title(), (), (ALL, *options)),
            )
        known = [*options, *compress(also, chosen)]
        if unknown := [name for name in wanted if not named([name], known)]:
            among = "" if chosen.all() else " in the chosen part"
            raise InputError(
                f"{log.source} has no {noun} {quoted(unknown)}{among}. It has {quoted(options)}."
            )
        if wanted:
            # What is a name is not also an id: route 1 is not the route 7 that has the id 1.
            as_ids = [name for name in wanted if not named([name], options)]
            picked = np.isin(own, named(wanted, own)) | np.isin(also, named(as_ids, also))
            for other in np.flatnonzero(chosen & ~picked & np.isin(also, named(wanted, also))):
                log.note(
                    f"“{also[other]}” was taken as a name. It is also the id of the {noun} "
                    f"“{own[other]}”: give that name if you mean it."
                )
            chosen &= picked
        if len(options) > 1 or wanted:
            matched = set(compress(own, chosen)) if wanted else set()
            label = f"{hint.title()} (all, if none is chosen)"
            log.guess(hint, label, [name for name in options if name in matched], options)
    if len(kinds := sorted(set(compress(modes, chosen)))) > 1 and not hints.modes:
        log.note(
            f"{quoted(kinds)} were read as one network. To plan one of them, choose it (--modes)."
        )
    return Routes(
        Ids(routes["route_id"].tolist()),
        list(map(Route, ids, labels, modes)),
        long,
        agencies,
        modes,
        np.isin(types, _ON_DEMAND),
        chosen,
        by_name=any(name != ALL for name in hints.routes),
        by_type=np.isin(types.astype(str), [name.strip() for name in hints.modes]),
    )


def _agencies(tables: Tables, routes: Any) -> tuple[list[str], list[str]]:
    """The name and the id of each route's agency. A feed with one agency may give no id."""
    written, names = [], []
    for chunk in tables.chunks("agency.txt", [], ("agency_id", "agency_name")):
        written += chunk["agency_id"].tolist()
        names += tables.texts(chunk["agency_name"])
    only = names[0] if len(set(names)) == 1 else ""
    rows, ids = Ids(written).find(routes["agency_id"])[0], tables.texts(routes["agency_id"])
    found = ["" if row == UNKNOWN else names[row] for row in rows.tolist()]
    return [name or only or own or "unnamed" for name, own in zip(found, ids, strict=True)], ids


def in_order(name: str) -> tuple[bool, int, str]:
    """Numbers first, and by their size."""
    return not name.isdecimal(), len(name) * name.isdecimal(), name
