"""Covering (CovStopLoc): the fewest new stops that cover every reachable demand point.

The formulation is set covering, after "Stop location design in public transportation networks:
covering and accessibility objectives". Each point can be covered from some stretches of track,
and the places where most of these overlap are a finite dominating set. The chosen stops are then
slid to where their users are nearest. A minimum spacing adds packing constraints, if it binds.
"""

from dataclasses import dataclass

from stoploc.base.notes import phrase
from stoploc.base.phrases import count, percent
from stoploc.base.wording import Wording
from stoploc.evaluation.evaluator import Evaluation
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops
from stoploc.models.common.model import Resuming
from stoploc.models.common.sentences import cover_all_sentence, covered_share
from stoploc.models.common.solution import Solution
from stoploc.models.common.spaced import fewest_apart, too_close
from stoploc.optimize.covers.set_cover import fewest_columns
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.buildable import allowed_track_of
from stoploc.track.candidates import open_points
from stoploc.track.sliding import slide_keeping_cover


@phrase
def objective_in_stops(say: Wording, stops: int) -> str:
    return count(stops, "stop")


@phrase
def ending_with_share(say: Wording, share: float) -> str:
    return f": {percent(share)} of all {say.people}"


@dataclass(frozen=True, kw_only=True)
class Covering(Resuming):
    """Minimises the number of new stops, such that everyone in reach of the track is covered."""

    name = "covering"
    question = "Fewest stops that reach everyone"
    short_question = "Fewest stops"
    literature = "Covering"
    covers_all = True
    counts_coverage = True

    def solve_from(self, problem: Problem, time_limit: TimeLimit, start: Stops) -> Solution:
        points, stretches = open_points(problem)
        places, pins = stretches.overlaps(), len(allowed_track_of(problem).pinned)
        unspaced_time = time_limit.part(0.5 if problem.rules.min_spacing else 1)
        start_covers = stretches.matrix(start, len(points)) if len(start) else None
        chosen, bound = fewest_columns(
            stretches.matrix(places, len(points)), unspaced_time.part(0.95), start_covers
        )
        stops = slide_keeping_cover(problem, places[chosen], points, stretches, unspaced_time)
        if not too_close(problem, stops):
            return Solution(stops=stops, bound=pins + bound, proved=len(stops) == bound)

        weights = problem.demand.weights[points]
        plan = fewest_apart(problem, stretches, weights, bound, time_limit.part(0.95))
        stops = slide_keeping_cover(
            problem, plan.places[plan.chosen], points, stretches, time_limit
        )
        whole_track = plan.exact or plan.fewest <= bound
        bound = max(bound, plan.fewest)
        return Solution(
            stops=stops,
            bound=pins + bound,
            proved=len(stops) == bound,
            candidates=None if whole_track else len(plan.places),
            certain=plan.certain,
        )

    def objective(self, problem: Problem, figures: Evaluation) -> float:
        return len(figures.new_stops)

    def say(self, problem: Problem, value: float) -> str:
        return objective_in_stops(round(value))

    def answer(self, problem: Problem, figures: Evaluation) -> str:
        return cover_all_sentence(problem, figures, ending_with_share(covered_share(figures)))

    def candidates(self, problem: Problem) -> tuple[Stops, Stops]:
        return open_points(problem)[1].ends(), Stops()
