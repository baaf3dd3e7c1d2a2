"""Reads the routes of a GTFS feed, and chooses among them by agency, mode and name."""

from dataclasses import dataclass
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from stoploc.base.arrays import Mask
from stoploc.base.errors import InputError
from stoploc.base.notes import Severity, note
from stoploc.base.wording import Wording
from stoploc.inputs.service import Route
from stoploc.read.common.file_hints import ALL, named
from stoploc.read.common.log import Log
from stoploc.read.common.questions import FileQuestion, Guess, quoted
from stoploc.read.formats.gtfs.ids import UNKNOWN, Ids
from stoploc.read.formats.gtfs.tables import Tables, numbers_in

MANY_STOPS = 40_000  # more than this keep a planner waiting

# The mode of each basic route_type, and that of each hundred of the extended ones.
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


@note(Severity.WARNING)
def name_is_also_id(say: Wording, given: str, noun: str, name_of_other: str) -> str:
    return (
        f"“{given}” was taken as a name. It is also the id of the {noun} "
        f"“{name_of_other}”: give that name if you mean it."
    )


@note(Severity.REMARK)
def modes_read_as_one(say: Wording, modes: tuple[str, ...]) -> str:
    return (
        f"{quoted(modes)} were read as one network. "
        f"To plan one of them, choose it{say.flag('--modes')}."
    )


@dataclass(frozen=True)
class Routes:
    """The rows of routes.txt. Each list and mask has an entry for every row."""

    index: Ids
    all: list[Route]
    long_names: list[str]
    agencies: list[str]
    modes: list[str]
    on_demand: Mask  # dial-a-ride, by its route_type
    chosen: Mask
    by_name: bool  # the hints name routes
    by_type: Mask  # the hints give the number of its route_type

    @property
    def railway(self) -> bool:
        """True if all chosen routes are rail or metro."""
        return set(compress(self.modes, self.chosen)) <= {"rail", "metro"}


class _Criterion(NamedTuple):
    """One way to choose routes, with the name and the id by which a hint may mean each route."""

    hint: str
    noun: str
    names: list[str]
    ids: list[str]

    def options(self, chosen: Mask) -> list[str]:
        """Return the different names of the chosen routes, in the order in which to offer them."""
        return sorted(set(compress(self.names, chosen)), key=in_order)


def read_routes(tables: Tables, stops: int) -> Routes:
    """Read routes.txt, and choose the routes that the hints ask for.

    Agencies, modes and routes narrow the choice in this order, each among what the others have
    left. If the feed has very many `stops` and nothing is chosen, the user is asked first.
    """
    log, hints = tables.log, tables.log.hints
    columns = ("route_short_name", "route_long_name", "route_type", "agency_id")
    table = tables.whole("routes.txt", ["route_id"], columns)
    ids, short, long = (tables.texts(table[column]) for column in ("route_id", *columns[:2]))
    names = [next(filter(None, given), "") for given in zip(short, long, ids, strict=True)]
    types = np.nan_to_num(numbers_in(table["route_type"]), nan=-1).clip(-1, 9999).astype(int)
    modes = list(map(_mode_of, types.tolist()))
    agencies, agency_ids = _agencies(tables, table)
    nothing_chosen = not (hints.agencies or hints.modes or hints.routes)
    chosen = np.ones(len(table), dtype=bool)
    for criterion in (
        _Criterion("agencies", "agency", agencies, agency_ids),
        _Criterion("modes", "mode", modes, list(map(str, types))),
        _Criterion("routes", "route", names, ids),
    ):
        if nothing_chosen and log.listener.can_answer and stops > MANY_STOPS:
            _ask_for_choice(criterion, criterion.options(chosen), stops, log.source)
        chosen = _narrowed(chosen, criterion, log)
    if len(chosen_modes := sorted(set(compress(modes, chosen)))) > 1 and not hints.modes:
        log.note(modes_read_as_one(tuple(chosen_modes)))
    return Routes(
        index=Ids(table["route_id"].tolist()),
        all=list(map(Route, ids, names, modes)),
        long_names=long,
        agencies=agencies,
        modes=modes,
        on_demand=np.isin(types, _ON_DEMAND),
        chosen=chosen,
        by_name=any(name != ALL for name in hints.routes),
        by_type=np.isin(types.astype(str), [name.strip() for name in hints.modes]),
    )


def _mode_of(route_type: int) -> str:
    return _MODES.get(route_type) or _HUNDREDS.get(route_type // 100, "other")


def _ask_for_choice(criterion: _Criterion, options: list[str], stops: int, source: str) -> None:
    """Raise the question which of these options to read, if there are several."""
    if len(options) > 1:
        raise FileQuestion(
            f"{source} has {stops:,} stops, which are slow to read. "
            f"Choose the {criterion.noun} that you plan for, or {ALL}. You can add others later.",
            Guess(criterion.hint, criterion.hint.title(), (), (ALL, *options)),
        )


def _narrowed(chosen: Mask, criterion: _Criterion, log: Log) -> Mask:
    """Return the chosen routes that the hint for this criterion asks for, and log its options."""
    hint, noun, names, ids = criterion
    wanted = [name for name in getattr(log.hints, hint) if name != ALL]
    options = criterion.options(chosen)
    known = [*options, *compress(ids, chosen)]
    if unknown := [name for name in wanted if not named([name], known)]:
        among = "" if chosen.all() else " in the chosen part"
        raise InputError(
            f"{log.source} has no {noun} {quoted(unknown)}{among}. It has {quoted(options)}."
        )
    if wanted:
        # What is a name is not also an id: route 1 is not the route 7 that has the id 1.
        as_ids = [name for name in wanted if not named([name], options)]
        picked = np.isin(names, named(wanted, names)) | np.isin(ids, named(as_ids, ids))
        for other in np.flatnonzero(chosen & ~picked & np.isin(ids, named(wanted, ids))):
            log.note(name_is_also_id(ids[other], noun, names[other]))
        chosen = chosen & picked
    if len(options) > 1 or wanted:
        matched = criterion.options(chosen) if wanted else []
        log.guess(hint, f"{hint.title()} (all, if none is chosen)", matched, options)
    return chosen


def _agencies(tables: Tables, routes: Any) -> tuple[list[str], list[str]]:
    """Return the name and the id of each route's agency. A feed with one agency may give no id."""
    written, names = [], []
    for chunk in tables.chunks("agency.txt", [], ("agency_id", "agency_name")):
        written += chunk["agency_id"].tolist()
        names += tables.texts(chunk["agency_name"])
    only = names[0] if len(set(names)) == 1 else ""
    rows, ids = Ids(written).find(routes["agency_id"])[0], tables.texts(routes["agency_id"])
    found = ["" if row == UNKNOWN else names[row] for row in rows.tolist()]
    return [name or only or id_ or "unnamed" for name, id_ in zip(found, ids, strict=True)], ids


def in_order(name: str) -> tuple[bool, int, str]:
    """Return a key that sorts names which are numbers by their size, and before all others."""
    return (False, len(name), name) if name.isdecimal() else (True, 0, name)
