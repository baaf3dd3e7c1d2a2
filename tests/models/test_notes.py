"""What models say is data: it can be worded for any reader, and its headline stands apart."""

import pickle

import pytest

from stoploc import ClosingPoint, FrontPoint, GainPoint, Rules, solve
from stoploc.base.notes import Note, counting, sentences_of, worded
from stoploc.base.wording import DASHBOARD, Units, Wording
from stoploc.models import MODELS
from stoploc.models.on_routes.remarks import stops_stay_for_other_routes
from stoploc.results.plan import model_of
from tests.cases import straight

US = Wording(units=Units.US)
OPTIONS = {name: {"k": 1} for name in ("access", "attendance", "center", "fixed-count")}


def line():
    """A village of 100 that has a stop, and one of 300 that is 2 km from any."""
    return straight(
        6000,
        [(0, 100), (2000, 100)],
        weights=[100, 300],
        stops=[(0, 0), (4000, 0), (6000, 0)],
        load=10,
        radius=304.8,
        rules=Rules(min_spacing=100),
    )


def answer_of(plan):
    return model_of(plan).answer(plan.problem, plan.figures)


@pytest.mark.parametrize("name", [name for name, model in MODELS.items() if not model.trials])
def test_a_models_words_are_notes_and_its_headline_is_one_sentence(name):
    plan = solve(line(), name, **OPTIONS.get(name, {}))
    model, answer = model_of(plan), answer_of(plan)
    words = answer, model.say(plan.problem, 1), model.among(plan.problem, None), *plan.notes
    assert all(isinstance(text, Note) for text in words)
    headline = sentences_of(answer)[0]
    assert headline.endswith(".") and ". " not in headline
    assert " m " not in worded(answer, US) and "people" not in counting(answer, "buildings")
    assert pickle.loads(pickle.dumps(answer)) == answer


def test_a_headline_takes_the_readers_units_and_what_the_weights_count():
    answer = answer_of(solve(line(), "covering"))
    assert answer == "1 new stop covers everyone within 305 m of the track: 100% of all people."
    assert worded(counting(answer, "buildings"), US) == (
        "1 new stop covers every place within 1,000 ft of the track: 100% of all buildings."
    )


def test_who_loses_cover_follows_the_headline_of_closures():
    headline, losses = sentences_of(answer_of(solve(line(), "thin-out")))
    assert headline.startswith("1 stop can close, for ") and losses == "Nobody loses cover."


def test_the_advice_on_shared_stops_names_flags_or_a_control():
    note = stops_stay_for_other_routes(2, 9, ("7",))
    assert note.endswith("(--routes), or let the chosen ones skip them (--shared skip).")
    assert worded(note, DASHBOARD).endswith("(7). Add those routes, or choose “May be skipped”.")


@pytest.mark.parametrize("gap, proved", [(0, True), (1e-15, True), (1e-6, False)])
def test_a_point_of_a_front_is_proved_if_only_rounding_parts_it_from_its_bound(gap, proved):
    assert FrontPoint(1, 1000.0, 1000 * (1 + gap)).proved is proved
    assert GainPoint(1, 1000.0, 1000 * (1 + gap)).proved is proved
    assert ClosingPoint(1, 1000.0, 1000 * (1 - gap)).proved is proved
