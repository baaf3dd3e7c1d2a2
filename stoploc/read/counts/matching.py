"""Shares a file's rider counts among the calls of a service: its patterns' visits to stops."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.base.errors import InputError
from stoploc.base.notes import Severity, note, phrase
from stoploc.base.phrases import amount, count, plural
from stoploc.base.wording import Wording
from stoploc.inputs.counts import Counts
from stoploc.inputs.service import Service
from stoploc.read.common.file_hints import parse_date
from stoploc.read.common.file_notes import SkippedRow
from stoploc.read.common.log import Log
from stoploc.read.common.questions import FileQuestion, quoted
from stoploc.read.counts.coded import folded, groups_of
from stoploc.read.counts.days import ANY_DAY, kind_of
from stoploc.read.counts.placing import PlacedRows, RowFit, misfit_clause, place_rows
from stoploc.read.counts.riders import ask_per
from stoploc.read.counts.tally import Tally
from stoploc.read.counts.whole_feed import WholeFeed, whole_feed
from stoploc.read.formats.gtfs.calendars import WEEK

# The boardings on an average trip beyond which the counts can hardly be those of a day.
FEWEST_PER_TRIP, MOST_PER_BUS_TRIP, MOST_PER_TRIP = 1, 200, 2000


def _weekday(day: int) -> str:
    """Return the name of the day of the week for a date's ordinal."""
    return WEEK[(day - 1) % 7].title()


@note()
def counts_of_other_days_left_out(say: Wording, rows: int, date: str) -> str:
    """`date` is that of the service, or empty if the feed has no calendar."""
    when = f"{_weekday(parse_date(date).toordinal())} {date}" if date else "a weekday"
    return f"left out {count(rows, 'row')} of other days than {when}."


@note()
def counts_outside_plan_left_out(say: Wording, rows: int) -> str:
    return f"left out {count(rows, 'row')} of no route or stop of the plan."


@note()
def boardings_at_last_stops(say: Wording, boardings: int) -> str:
    return f"no trip takes the {count(boardings, 'boarding')} at the last stops of routes."


@note(Severity.WARNING)
def unmatched_counts_left_out(
    say: Wording, rows: int, boardings: float, first_place: str, first_fit: str
) -> str:
    return (
        f"left out {count(rows, 'row')} with {amount(boardings)} boardings that "
        f"{plural(rows, 'fits', 'fit')} no call, such as {first_place}, {misfit_clause(first_fit)}."
    )


@phrase
def unmatched_row_reason(say: Wording, fit: str) -> str:
    return f"Row {misfit_clause(fit)}"


@note(Severity.WARNING)
def weekday_not_counted(say: Wording, weekday: str) -> str:
    return f"nothing is counted on a {weekday}, so other days stand for it."


@note()
def counts_shared_with_other_routes(say: Wording, stops: int, trips_known: bool) -> str:
    how = "by their trips" if trips_known else "as if all routes ran equally often"
    return (
        f"at {count(stops, 'stop')}, a count also holds riders of routes that are not chosen. The "
        f"chosen ones got their share, {how}."
    )


@phrase
def boardings_unlikely_for_a_day(say: Wording, per_trip: float) -> str:
    return f"as a day's counts, these are {amount(per_trip)} boardings a trip."


@phrase
def counted_ids_not_in_feed(
    say: Wording,
    source: str,
    noun: str,
    header: str,
    counted: tuple[str, ...],
    known: tuple[str, ...],
) -> str:
    """`noun` is "stop" or "route". `counted` are examples from the file, `known` from the feed."""
    return (
        f"No row of {source} fits the service: its {noun}s in “{header}”, such as "
        f"{quoted(counted)}, are not the feed's, such as {quoted(known)}. Give the feed that the "
        f"counts are of, or name the column{say.flag(f'--{noun}-column')}."
    )


@phrase
def no_counted_row_fits(say: Wording, source: str, commonest_fit: str) -> str:
    if RowFit[commonest_fit] in (RowFit.NOT_CHOSEN, RowFit.NOT_TODAY):
        remedy = f"Choose other routes{say.flag('--routes')}, or another day{say.flag('--date')}."
    else:
        remedy = "Give the counts and the feed of one agency and time."
    cause = f"it has rows {misfit_clause(commonest_fit)}"
    return f"No row of {source} fits the service: {cause}. {remedy}"


@dataclass(frozen=True, kw_only=True)
class Match:
    """The `counts` that a file gave, and what became of its `rows`.

    Each row is `matched`, set aside as of `other_routes` or `other_days`, or else unmatched and
    listed in `skipped`. The `boardings` and `alightings` are a day's, of the matched rows. `doubt`
    is a question for the user, if they seem too few or too many for a day.
    """

    counts: Counts
    rows: int
    matched: int
    other_routes: int
    other_days: int
    boardings: float
    alightings: float | None
    unmatched_boardings: float
    notes: tuple[str, ...]
    skipped: tuple[tuple[str, str], ...]  # each a SkippedRow
    doubt: FileQuestion | None

    @property
    def unmatched(self) -> int:
        """The number of rows that fit no call, although nothing sets them aside."""
        return self.rows - self.matched - self.other_routes - self.other_days

    @property
    def summary(self) -> str:
        """One line that says how many rows matched, and what became of the others."""
        rows = count(self.matched + self.unmatched, "row")
        parts = [
            f"{self.matched:,} of {rows} matched, with {amount(self.boardings)} boardings a day"
        ]
        if self.unmatched:
            parts.append(
                f"{self.unmatched:,} with {amount(self.unmatched_boardings)} boardings did not"
            )
        if self.other_routes:
            parts.append(f"{self.other_routes:,} more of routes that are not chosen")
        if self.other_days:
            parts.append(f"{self.other_days:,} more of other days")
        return "; ".join(parts)


def match_counts(tally: Tally, service: Service) -> Match:
    """Return the riders at each call on the service's day, and what became of the file's rows.

    A count that fits several calls is shared among them by their trips. A file of which no row
    fits is refused.
    """
    log = Log(tally.source.name, notes=list(tally.notes))
    feed = whole_feed(service)
    day = parse_date(service.date).toordinal() if service.date else 1  # the ordinal 1 is a Monday
    placed = place_rows(tally, service, feed, log)
    fit = placed.fit[placed.key]
    matched, outside = fit == RowFit.MATCHED, fit == RowFit.NOT_CHOSEN
    if not matched.any():
        raise _refusal(tally, fit, service)
    other_day = ~outside & (~_suiting(tally.days, matched, day, log) | (fit == RowFit.NOT_TODAY))
    matched, unmatched = matched & ~other_day, ~(matched | outside | other_day)
    if other_day.any():
        log.note(counts_of_other_days_left_out(int(other_day.sum()), service.date))
    if outside.any() and not feed:
        log.note(counts_outside_plan_left_out(int(outside.sum())))

    on, off = (
        _by_key(_of_day(columns, day, log), ~other_day, tally, placed)
        for columns in (tally.boardings, tally.alightings)
    )
    other_trips_on, other_trips_off = _trips_of_other_routes(placed, service, feed, log).T
    pattern = service.calls.pattern
    is_first, is_last = np.diff(pattern, prepend=-1) != 0, np.diff(pattern, append=-1) != 0
    boardings, total = _shared(on, ~is_last, placed, other_trips_on, service, tally.each_trip)
    alightings, total_off = _shared(
        off, ~is_first, placed, other_trips_off, service, tally.each_trip
    )
    if np.isnan(boardings).all():
        raise InputError(f"{log.source} has no boardings for the chosen routes. Choose others.")
    counted = np.isfinite(boardings) | np.isfinite(alightings)
    boardings[counted & is_last] = 0
    if np.isfinite(alightings).any():
        alightings[counted & is_first] = 0
    if (lost := total - float(np.nansum(boardings))) >= 1:
        log.note(boardings_at_last_stops(round(lost)))

    missed = float(np.nansum(on[np.unique(placed.key[unmatched])]))
    skipped = _skipped_rows(tally, fit, np.flatnonzero(unmatched), missed, log)
    return Match(
        counts=Counts(source=log.source, boardings=boardings, alightings=alightings),
        rows=len(fit),
        matched=int(matched.sum()),
        other_routes=int(outside.sum()),
        other_days=int(other_day.sum()),
        boardings=total,
        alightings=total_off if tally.alightings else None,
        unmatched_boardings=missed,
        notes=tuple(log.notes),
        skipped=(*tally.skipped, *skipped),
        doubt=_doubt(boardings, on, service, log.source) if tally.assumed else None,
    )


def _skipped_rows(
    tally: Tally, fit: Ints, rows: Ints, boardings: float, log: Log
) -> list[SkippedRow]:
    """List the `rows` that fit no call, each with its reason, and note their `boardings`."""
    fits = fit[rows].tolist()
    reasons = {code: unmatched_row_reason(RowFit(code).name) for code in set(fits)}
    skipped = [
        SkippedRow(_where(tally, row), reasons[code])
        for row, code in zip(rows.tolist(), fits, strict=True)
    ]
    if skipped:
        first_fit = RowFit(fits[0]).name
        log.note(unmatched_counts_left_out(len(skipped), boardings, skipped[0].place, first_fit))
    return skipped


def uncounted(service: Service) -> tuple[list[int], list[int]]:
    """Return the day's routes that have no count at all, and the other routes' stops with none."""
    assert service.counts is not None
    stop = service.calls.stop
    route, trips = _route_and_trips(service)
    known = np.isfinite(service.counts.boardings) | np.isfinite(service.counts.alightings)
    routes = np.setdiff1d(route[trips > 0], route[known])
    stops = np.setdiff1d(stop[(trips > 0) & ~np.isin(route, routes)], stop[known])
    return routes.tolist(), stops.tolist()


def _route_and_trips(service: Service) -> tuple[Ints, Ints]:
    """Return the route of each call, and the trips that make it on the day."""
    by_pattern = np.array([(pattern.route, pattern.trips) for pattern in service.patterns])
    route, trips = by_pattern[service.calls.pattern].T
    return route, trips


def _suiting(days: Ints, matched: Mask, day: int, log: Log) -> Mask:
    """Return a mask of the entries whose `days` suit the date with the ordinal `day`.

    These are of its day of the week, or else of its kind of day, or else of any day: the first of
    these that includes a `matched` entry.
    """
    for wanted in (1 << (day - 1) % 7, kind_of(day)):
        if ((suits := days & wanted > 0) & matched).any():
            return np.asarray(suits)
    log.note(weekday_not_counted(_weekday(day)))
    return np.ones(len(days), dtype=bool)


def _of_day(columns: Mapping[int, Floats], day: int, log: Log) -> Floats | None:
    """Return each row's mean over the columns that suit the day, or None with no columns."""
    if not columns:
        return None
    days = np.array(
        [bits if bits == ANY_DAY else kind_of(bits.bit_length()) | bits for bits in columns]
    )
    values = np.array(list(columns.values()))[_suiting(days, days > 0, day, log)]
    known = np.isfinite(values).sum(axis=0)
    return np.asarray(np.nansum(values, axis=0) / np.where(known, known, np.nan))


def _by_key(values: Floats | None, rows: Mask, tally: Tally, placed: PlacedRows) -> Floats:
    """Return a day's riders for each key, from the `values` of these `rows`, or NaN with none.

    Each trip or part of the day is averaged over its dates, and then they add up.
    """
    result = np.full(len(placed.calls), np.nan)
    if values is None or not (rows := rows & np.isfinite(values)).any():
        return result
    key, values = placed.key[rows], values[rows]
    if tally.each_trip:
        values = values / np.bincount(key)[key]
    else:
        group = groups_of(key, tally.trip.mapped(folded).codes[rows], tally.part.codes[rows])[0]
        values = values / np.bincount(group[groups_of(group, tally.occasion[rows])[1]])[group]
    result[key] = np.bincount(key, values)[key]
    return result


def _trips_of_other_routes(
    placed: PlacedRows, service: Service, feed: WholeFeed | None, log: Log
) -> Floats:
    """Return, for each key, the trips of routes that were not chosen which its riders may be on.

    The first column has the trips that can be boarded there, and the second those that can be left.
    Without the feed, each other route is taken to run as often as the chosen ones do on average.
    """
    stop = service.calls.stop
    other_trips, shared = (
        np.zeros((len(placed.calls), 2)),
        np.array(list(map(bool, service.others))),
    )
    keys = [
        key for key in np.flatnonzero(placed.any_route) if shared[stop[placed.calls[key]]].any()
    ]
    if not keys:
        return other_trips
    if feed:
        outside = feed.calls_outside(service)
    else:
        route, trips = _route_and_trips(service)
        routes = np.bincount(stop[groups_of(stop, route)[1]], minlength=len(shared))
        mean = np.bincount(stop, trips, len(shared)) / np.maximum(routes, 1)
        outside = np.tile(mean * list(map(len, service.others)), (2, 1)).T
    stops = [np.unique(stop[placed.calls[key]]) for key in keys]
    other_trips[keys] = [outside[of_key].sum(axis=0) for of_key in stops]
    shared_stops = int(shared[np.unique(np.concatenate(stops))].sum())
    log.note(counts_shared_with_other_routes(shared_stops, trips_known=feed is not None))
    return other_trips


def _shared(
    riders: Floats,
    possible: Mask,
    placed: PlacedRows,
    other_trips: Floats,
    service: Service,
    each_trip: bool,
) -> tuple[Floats, float]:
    """Share the `riders` of each key among its calls, in proportion to their trips.

    Only the `possible` calls get any: nobody boards at a last stop, or alights at a first. The
    `other_trips` of each key, on routes that were not chosen, take their share too. A count that is
    of `each_trip` is multiplied by the trips instead.

    Returns the riders at each call, with NaN where nothing was counted, and their sum together with
    those whom no call can take.
    """
    pattern, keys = service.calls.pattern, len(riders)
    key = np.arange(keys).repeat(list(map(len, placed.calls)))
    call = np.array([call for calls in placed.calls for call in calls], dtype=int)
    is_counted = np.isfinite(riders[key])
    key, call = key[is_counted], call[is_counted]
    trips = np.where(possible, service.trips[pattern], 0)[call]
    among = np.ones(keys) if each_trip else np.bincount(key, trips, keys) + other_trips
    values = np.bincount(call, riders[key] * trips / np.maximum(among, 1)[key], len(pattern))
    total = values.sum() + riders[np.unique(key[among[key] == 0])].sum()
    return np.where(np.bincount(call, minlength=len(pattern)), values, np.nan), float(total)


def _doubt(
    boardings: Floats, counted: Floats, service: Service, source: str
) -> FileQuestion | None:
    """Return a question if the boardings per trip are too few or too many to be those of a day.

    `boardings` are by call, and `counted` are the numbers that were shared among the calls.
    """
    boarded = np.unique(service.calls.pattern[boardings > 0])
    if not (patterns := [service.patterns[number] for number in boarded]):
        return None
    per_trip = float(np.nansum(boardings)) / sum(pattern.trips for pattern in patterns)
    buses = all(service.routes[pattern.route].mode == "bus" for pattern in patterns)
    # A few stops' counts are few riders too, and counts of whole days are often whole numbers.
    share_counted = np.isfinite(boardings[np.isin(service.calls.pattern, boarded)]).mean()
    too_few = per_trip < FEWEST_PER_TRIP * share_counted and np.nansum(counted % 1) > 0
    if not too_few and per_trip <= (MOST_PER_BUS_TRIP if buses else MOST_PER_TRIP):
        return None
    return ask_per(source, boardings_unlikely_for_a_day(per_trip))


def _where(tally: Tally, row: int) -> str:
    """Return a row's place in its file, with the trip, route, direction and stop that it names."""
    keys = {"trip": tally.trip, "route": tally.route, "direction": tally.direction}
    said = [f"{name} {column.text(row)}" for name, column in keys.items() if column.text(row)]
    return f"{tally.rows[row]} ({', '.join([*said, f'stop {tally.stop.text(row)}'])})"


def _refusal(tally: Tally, fit: Ints, service: Service) -> InputError:
    """Return the error for a file of which no row fits, by the commonest reason."""
    commonest = RowFit(Counter(fit.tolist()).most_common(1)[0][0])
    if commonest is RowFit.UNKNOWN_STOP:
        noun, column, known = "stop", tally.stop, list(filter(None, service.stop_ids))
    elif commonest is RowFit.UNKNOWN_ROUTE:
        noun, column, known = "route", tally.route, [route.name for route in service.routes]
    else:
        return InputError(no_counted_row_fits(tally.source.name, commonest.name))
    counted = tuple(column[fit == commonest].texts[:3])
    return InputError(
        counted_ids_not_in_feed(
            tally.source.name, noun, tally.headers[noun], counted, tuple(known[:3])
        )
    )
