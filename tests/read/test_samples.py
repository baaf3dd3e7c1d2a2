from dataclasses import replace

import pytest

from stoploc import Rules, load_sample, solve
from stoploc.models import BUILDING
from stoploc.read.samples import samples
from stoploc.read.towns import find_places


@pytest.mark.parametrize("name", ["regional-rail", "city-bus", "short-line"])
@pytest.mark.slow
def test_every_model_gives_a_proved_answer_of_its_own(name):
    problem, answers = load_sample(name), set()
    for model in BUILDING.values():
        rules = Rules(min_spacing=problem.radius * (model.name == "fixed-count"))
        k = samples()[name].k if "k" in model.options() and not model.needs_existing else None
        plan = solve(replace(problem, rules=rules), model.name, k=k)
        assert plan.status == "optimal" and len(plan.stops)
        answers.add((*plan.stops.link, *(plan.stops.offset / 50).round()))
    # With its one stop, the short line is too small for attendance to differ from all others.
    assert len(answers) == len(BUILDING) - (name == "short-line")
    assert all("was taken as the weight" in note for note in problem.notes)


def test_on_the_short_line_more_stops_are_faster():
    problem = load_sample("short-line")
    fewest, fastest = solve(problem, "covering"), solve(problem, "travel-time")
    assert len(fastest.stops) > len(fewest.stops)
    assert fastest.figures.running_time < fewest.figures.running_time


@pytest.mark.parametrize(
    "query, lat, lon",
    [
        ("tartu", 58.4, 26.7),
        ("Sao Paulo", -23.5, -46.6),
        ("Cambridge, United States", 42.4, -71.1),
        ("-33.9, 18.4", -33.9, 18.4),
    ],
)
@pytest.mark.slow
def test_a_place_is_found_without_internet(query, lat, lon):
    place = find_places(query)[0]
    assert (place.lat, place.lon) == pytest.approx((lat, lon), abs=0.1)


@pytest.mark.parametrize("query", ["", "qqqq", "95, 10", "|"])
def test_what_is_no_place_finds_nothing(query):
    assert find_places(query) == []
