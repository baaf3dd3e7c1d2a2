"""Every model, against the stored answers that brute force found for small made-up problems."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from scripts.make_known_answers import known_answers
from stoploc import Demand, Network, Passengers, Problem, Rules, Vehicle, solve
from stoploc.models import MODELS
from tests.random_riders import Run, Town

KNOWN = json.loads((Path(__file__).parents[1] / "known" / "answers.json").read_text("utf-8"))


def answers_in(known):
    problems = known["tracks"] + known["towns"]
    return [answer for problem in problems for answer in problem["answers"]]


def check(problem, answer):
    rules = Rules(min_spacing=answer.get("min_spacing", 0))
    problem = replace(problem, radius=answer.get("radius", problem.radius), rules=rules)
    plan = solve(problem, answer["model"], **answer["options"])
    tolerance = 1e-5 * max(abs(answer["most"]), 1)
    assert plan.status == "optimal", answer
    assert answer["least"] - tolerance <= plan.objective <= answer["most"] + tolerance, answer
    if "new_stops" in answer:
        assert len(plan.stops) == answer["new_stops"], answer
    if "lost_weight" in answer:
        assert plan.figures.lost_weight == answer["lost_weight"], answer


@pytest.mark.parametrize("track", KNOWN["tracks"])
def test_on_plain_track_each_model_finds_the_known_optimum(track):
    problem = Problem(
        Network(track["links"], stops=track["stops"], loads=track["loads"]),
        Demand(track["points"], weights=track["weights"]),
        radius=track["radius"],
        vehicle=Vehicle(**track["vehicle"]),
        passengers=Passengers(**track["passengers"]),
    )
    for answer in track["answers"]:
        check(problem, answer)


@pytest.mark.parametrize("town", KNOWN["towns"])
def test_on_a_feed_balancing_and_thinning_out_find_the_known_optimum(town, tmp_path):
    runs = [Run(**run | {"stops": tuple(run["stops"])}) for run in town["runs"]]
    counts = {
        (route, direction, stop): riders for route, direction, stop, *riders in town["counts"]
    }
    feed = Town(town["stops"], runs, counts, town["people"], town["modes"], town["bulge"])
    passengers = Passengers(access_speed=town["access_speed"])
    problem = feed.load(tmp_path, radius=town["radius"], passengers=passengers)
    for answer in town["answers"]:
        check(problem, answer)


def test_every_model_has_a_known_answer_that_is_not_zero():
    assert {answer["model"] for answer in answers_in(KNOWN) if answer["least"] > 0} == set(MODELS)


@pytest.mark.full
def test_the_script_makes_the_stored_answers():
    for made, stored in zip(answers_in(known_answers()), answers_in(KNOWN), strict=True):
        assert (made["model"], made["options"]) == (stored["model"], stored["options"])
        assert (made["least"], made["most"]) == pytest.approx((stored["least"], stored["most"]))
