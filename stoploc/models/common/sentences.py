"""Sentences that several models answer with."""

from stoploc.base.phrases import amount, count, distance, duration, percent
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


def new_stops(figures: Evaluation, verb: str = "") -> str:
    """'1 new stop brings', '2 new stops bring'."""
    number = len(figures.new_stops)
    does = f" {verb}{'s' * (number == 1)}" if verb else ""
    return count(number, "new stop") + _kerbs(figures) + does


def _kerbs(figures: Evaluation) -> str:
    built = stops_built(figures)
    return f" ({count(built, 'kerb')})" * (built > len(figures.new_stops))


def no_new_stop(k: int | None) -> str:
    return "No new stop is allowed" if k == 0 else "No new stop helps"


def time_change(figures: Evaluation) -> str:
    seconds = figures.added_time
    way = "more" if seconds >= 0 else "less"
    if not figures.routes:
        return f"{duration(abs(seconds))} {way} running time"
    return f"{a_trip(figures)} a trip and {vehicle_hours(abs(seconds))} {way} a day"


def a_trip(figures: Evaluation) -> str:
    """From the least to the most that a route and direction gains or loses."""
    changes = [-route.seconds_saved for route in figures.routes]
    gain, loss = -min(changes), max(changes)
    if min(gain, loss) >= max(0.5, max(gain, loss) / 50):
        return f"between {duration(gain)} less and {duration(loss)} more"
    least, most = min(map(abs, changes)), max(gain, loss)
    first, last = duration(least), duration(most)
    if least < 1 and first != last:
        last = f"up to {last}"
    elif first != last:
        last = f"{least:.0f} to {last}" if last.endswith(" s") else f"{least / 60:.1f} to {last}"
    return f"{last} {'less' if gain > loss else 'more'}"


def share_covered(figures: Evaluation) -> str:
    return percent(figures.covered_weight / figures.total_weight)


def closes_some(problem: Problem, figures: Evaluation) -> bool:
    """Whether some of today's stops close and some stay, as against planning from scratch."""
    return bool(figures.closed_stops and len(problem.network.stop_xy))


def cover_sentence(problem: Problem, figures: Evaluation) -> str:
    if closes_some(problem, figures):
        return closing_sentence(problem, figures)
    if not figures.total_weight:
        added = f"With {new_stops(figures)}, there is {time_change(figures)}."
        return added if figures.new_stops else "No stop changes."
    share, near = share_covered(figures), f"within {_radius(problem)} of a stop"
    if not figures.new_stops:
        return f"With no new stop, {share} of all people are {near}."
    if figures.closed_stops:
        return f"{new_stops(figures, 'put')} {share} of all people {near}."
    gained = amount(figures.newly_covered_weight)
    return f"{new_stops(figures, 'bring')} {gained} more people {near}, making {share} of all."


def cover_all_sentence(problem: Problem, figures: Evaluation, ending: str) -> str:
    """For a plan that is meant to cover everyone in reach. It has this `ending` if it does."""
    if closes_some(problem, figures) or len(missed(problem, figures)):
        return cover_sentence(problem, figures)
    near = f"within {_radius(problem)} of {_sites(problem)}"
    if figures.new_stops:
        return f"{new_stops(figures, 'cover')} everyone {near}{ending}."
    if figures.covered_weight:
        return f"No new stop is needed: everyone {near} has one as near."
    return f"No stop can help: nobody is {near}. Raise the radius."


def _sites(problem: Problem) -> str:
    """Where new stops may go."""
    if obstacle_metres(problem) or pairs_of(problem):
        return "a possible site"
    return "the chosen track" if problem.build_on else "the track"


def _radius(problem: Problem) -> str:
    return distance(problem.radius) if problem.demand.radii is None else "their radius"


def closing_sentence(problem: Problem, figures: Evaluation) -> str:
    closed, new = len(figures.closed_stops), len(figures.new_stops)
    if not closed:
        return "No stop can close within these limits."
    if not new:
        what = closing_words(problem, can=True)
    elif skipped_stops(problem.network):
        what = f"{closing_words(problem)}, with {new_stops(figures)}"
    else:
        verb = "gives" if closed == 1 else "give"
        what = f"{count(closed, 'stop')} {verb} way to {new:,} new{_kerbs(figures)}"
    return f"{what}, for {time_change(figures)}.{lost_cover_sentence(problem, figures)}"


def closing_words(problem: Problem, *, can: bool = False) -> str:
    """'7 stops close, and these routes skip 39 more'. Other routes still serve a skipped stop."""
    skipped = len(skipped_stops(problem.network))
    closed = len(closure_of(problem.network).closed) - skipped
    close = (
        f"{count(closed, 'stop')} {'can close' if can else 'closes' if closed == 1 else 'close'}"
    )
    if not (skipped and (service := service_of(problem.network))):
        return close
    alone = len({route for route, _ in service.directions}) == 1
    routes = "this route" if alone else "these routes"
    skip = f"{routes} {'can skip' if can else 'skips' if alone else 'skip'}"
    if closed:
        return f"{close}, and {skip} {skipped:,} more"
    return f"{skip.capitalize()} {count(skipped, 'stop')} that other routes still serve"


def closing_label(problem: Problem) -> str:
    """For an axis or a table that counts closures, some of which other routes may still serve."""
    return "Stops closed or skipped" if skipped_stops(problem.network) else "Stops that close"


def skipped_stops(network: Network) -> list[int]:
    """Those of the network's closed stops that routes outside the choice still serve."""
    service = service_of(network)
    return [stop for stop in closure_of(network).closed if service and service.shared[stop]]


def lost_cover_sentence(problem: Problem, figures: Evaluation) -> str:
    """With a space before it. Empty with no demand."""
    if not figures.total_weight:
        return ""
    places, how = int((figures.state == LOST_COVER).sum()), ""
    if figures.lost_weight:
        lost = f"{amount(figures.lost_weight)} people lose"
    elif places:
        empty = f"{count(places, 'place')} with no people lose{'s' * (places == 1)}"
        lost = f"Everyone covered today stays so, but {empty}"
    else:
        lost = "Nobody loses"
    if figures.routes:
        how = (
            " by a route in one direction or both"
            if places
            else " in either direction of any route"
        )
    if figures.routes and figures.lost_weight:
        bare = problem.demand.weights[left_without_a_stop(problem, figures)].sum()
        how += f"; {amount(bare)} of them have no stop left" * bool(bare)
    gained = figures.newly_covered_weight
    return f" {lost} cover{how}." + f" {amount(gained)} people gain it." * bool(gained)
