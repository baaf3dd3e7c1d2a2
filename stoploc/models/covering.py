"""Covering (CovStopLoc): the fewest new stops that cover every reachable point."""

from dataclasses import dataclass

from stoploc.base.phrases import count
from stoploc.evaluation.evaluator import Evaluation
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops
from stoploc.models.common.model import Resuming
from stoploc.models.common.sentences import cover_all_sentence, share_covered
from stoploc.models.common.solution import Solution
from stoploc.models.common.spaced import fewest_apart, too_close
from stoploc.optimize.covers.set_cover import fewest_columns
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.buildable import allowed_track_of
from stoploc.track.candidates import open_points
from stoploc.track.sliding import settle


@dataclass(frozen=True, kw_only=True)
class Covering(Resuming):
    name = "covering"
    question = "Fewest stops that reach everyone"
    literature = "Covering"
    covers_all = True
    counts_coverage = True

    def solve_from(self, problem: Problem, time_limit: TimeLimit, start: Stops) -> Solution:
        points, stretches = open_points(problem)
        places, pins = stretches.overlaps(), len(allowed_track_of(problem).pinned)
        first = time_limit.part(0.5 if problem.rules.min_spacing else 1)
        near = stretches.matrix(start, len(points)) if len(start) else None
        chosen, bound = fewest_columns(
            stretches.matrix(places, len(points)), first.part(0.95), near
        )
        stops = settle(problem, places[chosen], points, stretches, first)
        if not too_close(problem, stops):
            return Solution(stops=stops, bound=pins + bound, proved=len(stops) == bound)

        weights = problem.demand.weights[points]
        plan = fewest_apart(problem, stretches, weights, bound, time_limit.part(0.95))
        stops = settle(problem, plan.places[plan.chosen], points, stretches, time_limit)
        whole_track = plan.exact or plan.least <= bound
        bound = max(bound, plan.least)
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
        return count(round(value), "stop")

    def answer(self, problem: Problem, figures: Evaluation) -> str:
        return cover_all_sentence(problem, figures, f": {share_covered(figures)} of all people")

    def candidates(self, problem: Problem) -> tuple[Stops, Stops]:
        return open_points(problem)[1].ends(), Stops()
