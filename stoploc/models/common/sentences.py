"""The sentences, and parts of sentences, with which several models answer.

An answer is a paragraph whose first sentence is the headline. All its figures are the evaluator's.
"""

from stoploc.base.notes import Note, paragraph, phrase, worded
from stoploc.base.phrases import amount, capitalized, count, duration, percent, plural
from stoploc.base.wording import Wording
from stoploc.evaluation.evaluator import (
    LOST_COVER,
    Evaluation,
    left_without_a_stop,
    missed,
    stops_built,
)
from stoploc.evaluation.words import vehicle_hours
from stoploc.inputs.network import Network, closure_of, service_of
from stoploc.inputs.problem import Problem
from stoploc.track.one_way import pairs_of
from stoploc.track.siting import obstacle_metres


@phrase
def objective_in_people(say: Wording, weight: float) -> str:
    return say.weight(weight)


@phrase
def objective_in_metres(say: Wording, metres: float) -> str:
    return say.distance(metres)


@phrase
def objective_in_passenger_hours(say: Wording, hours: float) -> str:
    return f"{amount(hours)} passenger-hours"


@phrase
def too_few_stops_for_all(say: Wording) -> str:
    return f"With so few stops, some {say.people} have no way to any. Raise k."


def new_stops(figures: Evaluation, verb: str = "") -> str:
    """Return the number of new stops as a subject: '1 new stop brings', '2 new stops bring'."""
    number = len(figures.new_stops)
    subject = count(number, "new stop") + _platforms_built(figures)
    return f"{subject} {plural(number, f'{verb}s', verb)}" if verb else subject


def _platforms_built(figures: Evaluation) -> str:
    """Return ' (4 kerbs)' if new stops take more than one side of a street, and else nothing."""
    built = stops_built(figures)
    return f" ({count(built, 'kerb')})" if built > len(figures.new_stops) else ""


def no_new_stop(k: int | None) -> str:
    """Return why a plan has no new stop, if at most `k` were allowed."""
    return "No new stop is allowed" if k == 0 else "No new stop helps"


def time_change(figures: Evaluation) -> str:
    """Return the change in running time. On a feed, it is given for a trip and for the day."""
    seconds = figures.added_time
    sign = "more" if seconds >= 0 else "less"
    if not figures.routes:
        return f"{duration(abs(seconds))} {sign} running time"
    return f"{trip_time_change(figures)} a trip and {vehicle_hours(abs(seconds))} {sign} a day"


def trip_time_change(figures: Evaluation) -> str:
    """Return the range of the change in trip time over routes and directions: '20 to 45 s less'."""
    changes = [-route.seconds_saved for route in figures.routes]
    gain, loss = -min(changes), max(changes)
    if min(gain, loss) >= max(0.5, max(gain, loss) / 50):
        return f"between {duration(gain)} less and {duration(loss)} more"
    least, most = min(map(abs, changes)), max(gain, loss)
    if duration(least) == duration(most):
        span = duration(most)
    elif least < 1:
        span = f"up to {duration(most)}"
    elif most < 120:  # which `duration` gives in seconds
        span = f"{least:.0f} to {duration(most)}"
    else:
        span = f"{least / 60:.1f} to {duration(most)}"
    return f"{span} {'less' if gain > loss else 'more'}"


def covered_share(figures: Evaluation) -> float:
    """Return the share of all demand that is within the radius of a stop."""
    return figures.covered_weight / figures.total_weight


def closes_some(problem: Problem, figures: Evaluation) -> bool:
    """Tell whether some of today's stops close and some stay, as against planning from scratch."""
    return bool(figures.closed_stops and len(problem.network.stop_xy))


def _common_radius(problem: Problem) -> float | None:
    """Return the radius in metres, or None if each demand point has one of its own."""
    return problem.radius if problem.demand.radii is None else None


def _within(say: Wording, radius: float | None, of: str = "a stop") -> str:
    return f"within {'their radius' if radius is None else say.distance(radius)} of {of}"


@phrase
def coverage_without_new_stops(say: Wording, share: float, radius: float | None) -> str:
    return f"With no new stop, {percent(share)} of all {say.people} are {_within(say, radius)}."


@phrase
def coverage_from_scratch(say: Wording, stops_put: str, share: float, radius: float | None) -> str:
    return f"{stops_put} {percent(share)} of all {say.people} {_within(say, radius)}."


@phrase
def coverage_gained(
    say: Wording, stops_bring: str, gained: float, share: float, radius: float | None
) -> str:
    return (
        f"{stops_bring} {amount(gained)} more {say.people} {_within(say, radius)}, making "
        f"{percent(share)} of all."
    )


def cover_sentence(problem: Problem, figures: Evaluation) -> Note:
    """Return the answer of a plan that is judged by how many people it covers."""
    if closes_some(problem, figures):
        return closing_sentence(problem, figures)
    if not figures.total_weight:
        added = f"With {new_stops(figures)}, there is {time_change(figures)}."
        return paragraph(added if figures.new_stops else "No stop changes.")
    share, radius = covered_share(figures), _common_radius(problem)
    if not figures.new_stops:
        return paragraph(coverage_without_new_stops(share, radius))
    if figures.closed_stops:
        return paragraph(coverage_from_scratch(new_stops(figures, "put"), share, radius))
    gained = figures.newly_covered_weight
    return paragraph(coverage_gained(new_stops(figures, "bring"), gained, share, radius))


@phrase
def everyone_is_covered(
    say: Wording, stops_cover: str, radius: float | None, sites: str, ending: str
) -> str:
    return f"{stops_cover} {say.everyone} {_within(say, radius, sites)}{worded(ending, say)}."


@phrase
def everyone_is_covered_today(say: Wording, radius: float | None, sites: str) -> str:
    return f"No new stop is needed: {say.everyone} {_within(say, radius, sites)} has one as near."


@phrase
def nobody_is_in_reach(say: Wording, radius: float | None, sites: str) -> str:
    return f"No stop can help: {say.nobody} is {_within(say, radius, sites)}."


def cover_all_sentence(problem: Problem, figures: Evaluation, ending: str) -> Note:
    """Return the answer of a plan that is meant to cover everyone in reach.

    If it does so with new stops, its headline ends with `ending`.
    """
    if closes_some(problem, figures) or len(missed(problem, figures)):
        return cover_sentence(problem, figures)
    radius, sites = _common_radius(problem), _sites(problem)
    if figures.new_stops:
        return paragraph(everyone_is_covered(new_stops(figures, "cover"), radius, sites, ending))
    if figures.covered_weight:
        return paragraph(everyone_is_covered_today(radius, sites))
    return paragraph(nobody_is_in_reach(radius, sites), "Raise the radius.")


def _sites(problem: Problem) -> str:
    """Return a name for where new stops may go."""
    if obstacle_metres(problem) or pairs_of(problem):
        return "a possible site"
    return "the chosen track" if problem.build_on else "the track"


def closing_sentence(problem: Problem, figures: Evaluation) -> Note:
    """Return the answer of a plan that closes stops: how many, the time saved, and who loses."""
    closed, new = len(figures.closed_stops), len(figures.new_stops)
    if not closed:
        return paragraph("No stop can close within these limits.")
    if not new:
        change = closing_words(problem, can=True)
    elif skipped_stops(problem.network):
        change = f"{closing_words(problem)}, with {new_stops(figures)}"
    else:
        give_way = plural(closed, "gives way", "give way")
        change = f"{count(closed, 'stop')} {give_way} to {new:,} new{_platforms_built(figures)}"
    return paragraph(
        f"{change}, for {time_change(figures)}.", lost_cover_sentence(problem, figures)
    )


def closing_words(problem: Problem, *, can: bool = False) -> str:
    """Return '7 stops close, and these routes skip 39 more', or with `can` that they can.

    A skipped stop is one that other routes still serve.
    """
    skipped = len(skipped_stops(problem.network))
    closed = len(closure_of(problem.network).closed) - skipped
    close = f"{count(closed, 'stop')} {'can close' if can else plural(closed, 'closes', 'close')}"
    if not (skipped and (service := service_of(problem.network))):
        return close
    routes = len({route for route, _ in service.directions})
    verb = "can skip" if can else plural(routes, "skips", "skip")
    skip = f"{plural(routes, 'this route', 'these routes')} {verb}"
    if closed:
        return f"{close}, and {skip} {skipped:,} more"
    return f"{capitalized(skip)} {count(skipped, 'stop')} that other routes still serve"


def closing_label(problem: Problem) -> str:
    """Return the label of an axis or column that counts closures, skipped stops among them."""
    return "Stops closed or skipped" if skipped_stops(problem.network) else "Stops that close"


def skipped_stops(network: Network) -> list[int]:
    """Return those of the network's closed stops that routes outside the choice still serve."""
    service = service_of(network)
    return [stop for stop in closure_of(network).closed if service and service.shared[stop]]


_BY_A_ROUTE = " by a route in one direction or both"


@phrase
def people_lose_cover(say: Wording, weight: float, by_route: bool, left_without: float) -> str:
    how = _BY_A_ROUTE if by_route else ""
    if by_route and left_without:
        how += f"; {amount(left_without)} of them have no stop left"
    return f"{say.weight(weight)} lose cover{how}."


@phrase
def only_empty_places_lose_cover(say: Wording, places: int, by_route: bool) -> str:
    return (
        f"{capitalized(say.everyone)} covered today stays so, but {count(places, 'place')} with no "
        f"{say.people} {plural(places, 'loses', 'lose')} cover{_BY_A_ROUTE if by_route else ''}."
    )


@phrase
def nobody_loses_cover(say: Wording, by_route: bool) -> str:
    how = " in either direction of any route" if by_route else ""
    return f"{capitalized(say.nobody)} loses cover{how}."


@phrase
def people_gain_cover(say: Wording, weight: float) -> str:
    return f"{say.weight(weight)} gain it."


def lost_cover_sentence(problem: Problem, figures: Evaluation) -> Note:
    """Return who loses coverage and who gains it. With no demand, the paragraph is empty."""
    if not figures.total_weight:
        return paragraph()
    by_route, gained = bool(figures.routes), figures.newly_covered_weight
    if figures.lost_weight:
        left_without = float(problem.demand.weights[left_without_a_stop(problem, figures)].sum())
        lost = people_lose_cover(figures.lost_weight, by_route, left_without)
    elif places := int((figures.state == LOST_COVER).sum()):
        lost = only_empty_places_lose_cover(places, by_route)
    else:
        lost = nobody_loses_cover(by_route)
    return paragraph(lost, people_gain_cover(gained) if gained else "")
