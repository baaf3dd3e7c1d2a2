"""Shares a file's counts among the calls of a service."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.base.errors import InputError
from stoploc.base.phrases import amount, count
from stoploc.inputs.counts import Counts
from stoploc.inputs.service import Service
from stoploc.read.common.hints import Log, Question, day_in, quoted
from stoploc.read.counts.coded import folded, groups_of
from stoploc.read.counts.days import ANY_DAY, kind_of
from stoploc.read.counts.placing import NO_ROUTE, NO_STOP, NOT_CHOSEN, NOT_TODAY, Placed, place_rows
from stoploc.read.counts.riders import ask_per
from stoploc.read.counts.tally import Tally
from stoploc.read.counts.whole_feed import WholeFeed, whole_feed
from stoploc.read.formats.gtfs.calendars import WEEK

# Boardings on the average trip, beyond which a count is hardly a day's.
FEWEST, MOST_ON_BUS, MOST = 1, 200, 2000


@dataclass(frozen=True, kw_only=True)
class Match:
    """How a file's `rows` fared. Those that are neither matched nor aside are `skipped`.

    Rows are aside if they are of `other_routes` or `other_days`. The `boardings` a day are those
    of the matched rows. `doubt` asks whether these can be a day's.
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
    skipped: tuple[tuple[str, str], ...]
    doubt: Question | None

    @property
    def unmatched(self) -> int:
        return self.rows - self.matched - self.other_routes - self.other_days

    @property
    def summary(self) -> str:
        own = count(self.matched + self.unmatched, "row")
        parts = [
            f"{self.matched:,} of {own} matched, with {amount(self.boardings)} boardings a day"
        ]
        for rows, what in (
            (self.unmatched, f"with {amount(self.unmatched_boardings)} boardings did not"),
            (self.other_routes, "more of routes that are not chosen"),
            (self.other_days, "more of other days"),
        ):
            parts += [f"{rows:,} {what}"] * bool(rows)
        return "; ".join(parts)


def match_counts(tally: Tally, service: Service) -> Match:
    log = Log(tally.source.name, notes=list(tally.notes))
    feed, day = whole_feed(service), day_in(service.date).toordinal() if service.date else 1
    placed = place_rows(tally, service, feed, log)
    why = np.array(placed.why, dtype=object)[placed.key]
    matched, outside = why == "", why == NOT_CHOSEN
    if not matched.any():
        raise _refusal(tally, why, service)
    other_day = ~outside & (~_suiting(tally.days, matched, day, log) | (why == NOT_TODAY))
    matched, unmatched = matched & ~other_day, ~(matched | outside | other_day)
    if other_day.any():
        when = f"{WEEK[(day - 1) % 7].title()} {service.date}" if service.date else "a weekday"
        log.note(f"left out {count(int(other_day.sum()), 'row')} of other days than {when}.")
    if outside.any() and not feed:
        log.note(f"left out {count(int(outside.sum()), 'row')} of no route or stop of the plan.")
    on, off = (
        _by_key(_of_day(own, day, log), ~other_day, tally, placed)
        for own in (tally.boardings, tally.alightings)
    )
    rivals = _rivals(placed, service, feed, log) * (not tally.each_trip)
    boardings, total = _shared(on, 0, placed, rivals[:, 0], service, tally.each_trip)
    alightings, total_off = _shared(off, 1, placed, rivals[:, 1], service, tally.each_trip)
    if np.isnan(boardings).all():
        raise InputError(f"{log.source} has no boardings for the chosen routes. Choose others.")
    pattern, counted = service.calls[0], np.isfinite(boardings) | np.isfinite(alightings)
    boardings[counted & (np.diff(pattern, append=-1) != 0)] = 0
    if np.isfinite(alightings).any():
        alightings[counted & (np.diff(pattern, prepend=-1) != 0)] = 0
    if (lost := total - float(np.nansum(boardings))) >= 1:
        log.note(f"no trip takes the {count(round(lost), 'boarding')} at the last stops of routes.")
    missed = float(np.nansum(on[np.unique(placed.key[unmatched])]))
    skipped = [
        (_where(tally, row), f"Row {why[row]}") for row in np.flatnonzero(unmatched).tolist()
    ]
    if skipped:
        log.note(
            f"left out {count(len(skipped), 'row')} with {amount(missed)} boardings that "
            f"{'fit' if len(skipped) > 1 else 'fits'} no call, such as {skipped[0][0]}, "
            f"{why[unmatched][0]}."
        )
    return Match(
        counts=Counts(source=log.source, boardings=boardings, alightings=alightings),
        rows=len(why),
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


def uncounted(service: Service) -> tuple[list[int], list[int]]:
    """The day's routes with no count at all, and the stops of the other routes with none."""
    assert service.counts is not None
    pattern, stop, _ = service.calls
    route, trips = np.array([(own.route, own.trips) for own in service.patterns])[pattern].T
    known = np.isfinite(service.counts.boardings) | np.isfinite(service.counts.alightings)
    routes = np.setdiff1d(route[trips > 0], route[known])
    stops = np.setdiff1d(stop[(trips > 0) & ~np.isin(route, routes)], stop[known])
    return routes.tolist(), stops.tolist()


def _suiting(days: Ints, matched: Mask, day: int, log: Log) -> Mask:
    """The rows of this day of the week, or else of its kind, or else all."""
    for wanted in (1 << (day - 1) % 7, kind_of(day)):
        if ((suits := days & wanted > 0) & matched).any():
            return np.asarray(suits)
    log.note(f"nothing is counted on a {WEEK[(day - 1) % 7].title()}, so other days stand for it.")
    return np.ones(len(days), dtype=bool)


def _of_day(columns: Mapping[int, Floats], day: int, log: Log) -> Floats | None:
    """The mean of the columns that suit the day."""
    if not columns:
        return None
    days = np.array([own if own == ANY_DAY else kind_of(own.bit_length()) | own for own in columns])
    values = np.array(list(columns.values()))[_suiting(days, days > 0, day, log)]
    known = np.isfinite(values).sum(axis=0)
    return np.asarray(np.nansum(values, axis=0) / np.where(known, known, np.nan))


def _by_key(values: Floats | None, rows: Mask, tally: Tally, placed: Placed) -> Floats:
    """Each trip or part of the day is averaged over its dates, and then they add up."""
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


def _rivals(placed: Placed, service: Service, feed: WholeFeed | None, log: Log) -> Floats:
    """For each key, the trips outside the choice that its boardings, and alightings, may be on."""
    pattern, stop, _ = service.calls
    rivals, shared = np.zeros((len(placed.calls), 2)), np.array(list(map(bool, service.others)))
    keys = [key for key in np.flatnonzero(placed.open) if shared[stop[placed.calls[key]]].any()]
    if not keys:
        return rivals
    if feed:
        outside, how = feed.calls_outside(service), "by their trips"
    else:
        route, trips = np.array([(own.route, own.trips) for own in service.patterns])[pattern].T
        routes = np.bincount(stop[groups_of(stop, route)[1]], minlength=len(shared))
        mean = np.bincount(stop, trips, len(shared)) / np.maximum(routes, 1)
        outside = np.tile(mean * list(map(len, service.others)), (2, 1)).T
        how = "as if all routes ran equally often"
    stops = [np.unique(stop[placed.calls[key]]) for key in keys]
    rivals[keys] = [outside[own].sum(axis=0) for own in stops]
    log.note(
        f"at {count(int(shared[np.unique(np.concatenate(stops))].sum()), 'stop')}, a count also "
        f"holds riders of routes that are not chosen. The chosen ones got their share, {how}."
    )
    return rivals


def _shared(
    riders: Floats, off: int, placed: Placed, rivals: Floats, service: Service, each_trip: bool
) -> tuple[Floats, float]:
    """The riders at each call, and their sum with those whom no call can take."""
    pattern, keys = service.calls[0], len(riders)
    key = np.arange(keys).repeat(list(map(len, placed.calls)))
    call = np.array([call for own in placed.calls for call in own], dtype=int)
    key, call = (own[np.isfinite(riders[key])] for own in (key, call))
    able = (np.diff(pattern, prepend=-1) if off else np.diff(pattern, append=-1)) == 0
    trips = (np.array([own.trips for own in service.patterns])[pattern] * able)[call]
    among = np.ones(keys) if each_trip else np.bincount(key, trips, keys) + rivals
    values = np.bincount(call, riders[key] * trips / np.maximum(among, 1)[key], len(pattern))
    total = values.sum() + riders[np.unique(key[among[key] == 0])].sum()
    return np.where(np.bincount(call, minlength=len(pattern)), values, np.nan), float(total)


def _doubt(boardings: Floats, counted: Floats, service: Service, source: str) -> Question | None:
    patterns = [service.patterns[own] for own in np.unique(service.calls[0][boardings > 0])]
    if not patterns:
        return None
    each = float(np.nansum(boardings)) / sum(own.trips for own in patterns)
    buses = all(service.routes[own.route].mode == "bus" for own in patterns)
    # A few stops' counts are few riders too, and counts of whole days are often whole numbers.
    calls = np.isin(service.calls[0], service.calls[0][boardings > 0])
    few = each < FEWEST * np.isfinite(boardings[calls]).mean() and np.nansum(counted % 1) > 0
    if not few and each <= (MOST_ON_BUS if buses else MOST):
        return None
    return ask_per(f"{source}: as a day's counts, these are {amount(each)} boardings a trip.")


def _where(tally: Tally, row: int) -> str:
    keys = {"trip": tally.trip, "route": tally.route, "direction": tally.direction}
    said = [f"{name} {own.text(row)}" for name, own in keys.items() if own.text(row)]
    return f"{tally.rows[row]} ({', '.join([*said, f'stop {tally.stop.text(row)}'])})"


def _refusal(tally: Tally, why: np.ndarray, service: Service) -> InputError:
    most = Counter(why.tolist()).most_common(1)[0][0]
    rows, cause = np.flatnonzero(why == most), f"it has rows {most}"
    remedy = "Give the counts and the feed of one agency and time."
    for reason, key, column, ours in (
        (NO_STOP, "stop", tally.stop, [own for own in service.stop_ids if own]),
        (NO_ROUTE, "route", tally.route, [own.name for own in service.routes]),
    ):
        if most == reason:
            cause = (
                f"its {key}s in “{tally.headers[key]}”, such as {quoted(column[rows].texts[:3])}, "
                f"are not the feed's, such as {quoted(ours[:3])}"
            )
            remedy = f"Give the feed that the counts are of, or name the column (--{key}-column)."
    if most in (NOT_CHOSEN, NOT_TODAY):
        remedy = "Choose other routes (--routes), or another day (--date)."
    return InputError(f"No row of {tally.source.name} fits the service: {cause}. {remedy}")
