"""Which routes of a GTFS feed are wanted: by agency, mode and name."""

from itertools import compress
from typing import Any

import numpy as np

from stoploc.errors import InputError
from stoploc.io.gtfs.tables import Tables, numbers_in
from stoploc.io.hints import ALL, Guess, Log, Question, named, quoted

MANY_STOPS = 40_000  # more than this take about a minute or longer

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


def chosen_routes(tables: Tables, log: Log, stops: int) -> list[str]:
    """The routes' ids. Each choice offers what the ones before it have left."""
    columns = ("route_short_name", "route_long_name", "route_type", "agency_id")
    routes = tables.whole("routes.txt", ["route_id"], columns)
    ids, short, long = map(tables.texts, (routes.index, routes[columns[0]], routes[columns[1]]))
    labels = [a or b or c for a, b, c in zip(short, long, ids, strict=True)]
    types = np.nan_to_num(numbers_in(routes["route_type"]), nan=-1).clip(-1, 9999).astype(int)
    modes = [_MODES.get(own) or _HUNDREDS.get(own // 100, "other") for own in types.tolist()]
    hints, chosen = log.hints, np.ones(len(routes), dtype=bool)
    ask = log.listener.can_answer and stops > MANY_STOPS
    for hint, noun, own, also in (
        ("agencies", "agency", *_agencies(tables, routes)),
        ("modes", "mode", modes, list(map(str, types))),
        ("routes", "route", labels, ids),
    ):
        wanted = [name for name in getattr(hints, hint) if name != ALL]
        options = sorted(set(compress(own, chosen)), key=_in_order)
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
            chosen &= np.isin(own, named(wanted, own)) | np.isin(also, named(wanted, also))
        if len(options) > 1 or wanted:
            matched = set(compress(own, chosen)) if wanted else set()
            label = f"{hint.title()} (all, if none is chosen)"
            log.guess(hint, label, [name for name in options if name in matched], options)
    if len(kinds := sorted(set(compress(modes, chosen)))) > 1 and not hints.modes:
        log.note(
            f"{quoted(kinds)} were read as one network. To plan one of them, choose it (--modes)."
        )
    return list(routes.index[chosen])


def _agencies(tables: Tables, routes: Any) -> tuple[list[str], list[str]]:
    """The name and the id of each route's agency. A feed with one agency may give no id."""
    names: dict[str, str] = {}
    for chunk in tables.chunks("agency.txt", [], ("agency_id", "agency_name")):
        names |= zip(*map(tables.texts, (chunk["agency_id"], chunk["agency_name"])), strict=True)
    only = next(iter(names.values())) if len(names) == 1 else ""
    ids = tables.texts(routes["agency_id"])
    return [names.get(own) or only or own or "unnamed" for own in ids], ids


def _in_order(name: str) -> tuple[bool, int, str]:
    """Numbers first, and by their size."""
    return not name.isdecimal(), len(name) * name.isdecimal(), name
