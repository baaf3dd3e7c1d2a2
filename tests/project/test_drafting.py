"""The long solve is played by the test, so that nothing here hangs on the machine's speed."""

from dataclasses import replace
from threading import Event

import pytest

from stoploc import InputError, NoPlanError, Rules, Stops, solve
from stoploc.models import model_named
from stoploc.project import drafting
from stoploc.project.drafting import Drafting
from stoploc.project.work import Request
from tests.cases import straight
from tests.ui.browser.dashboard import until

# Towns 2 km apart, each on the track: k stops cover the k largest.
TOWNS = straight(9000, [(1000, 0), (3000, 0), (5000, 0)], weights=[50, 30, 20], radius=400)
MOST = Request(TOWNS, model_named("bicriteria", {"k": 1}), 20.0)


def at(offset, bound=100.0, status="feasible", candidates=None):
    plan = solve(TOWNS, "bicriteria", k=1)
    claim = {"bound": bound, "status": status, "candidates": candidates}
    return replace(plan, stops=Stops([0], [offset]), **claim)


@pytest.fixture
def played(monkeypatch):
    """Runs a request whose drafts, and then whose long solve, give these plans or errors."""
    monkeypatch.setattr(drafting, "PAUSE", 0)

    def run(drafts, last, request=MOST, earlier=None):
        task, cancel, left, starts = Drafting(request, earlier), Event(), list(drafts), []

        def short(problem, model, time_limit, start):
            starts.append(start.offset.tolist())
            return left.pop(0)

        def long(*_):
            until(lambda: cancel.is_set() or not (left or drafting._one_at_a_time.locked()))
            if isinstance(last, Exception):
                raise last
            return last

        monkeypatch.setattr(drafting, "LIMITS", drafting.LIMITS[: len(drafts)] or (99,))
        monkeypatch.setattr(drafting, "solve_within", short)
        monkeypatch.setattr(Request, "solve", long)
        return task(print, cancel), starts

    return run


def told(plan):
    return plan.objective, plan.bound, plan.status, plan.candidates


@pytest.mark.parametrize(
    "draft, last, expected",
    [
        ((1000, 90), (3000, 70), (50, 70, "feasible", None)),  # stopped early
        ((3000, 60), (1000, 70), (50, 60, "feasible", None)),
        ((5000, 20, "optimal", 2), (3000, 70), (30, 70, "feasible", None)),
        ((3000, 30, "optimal", 2), (5000, 70), (30, 70, "feasible", None)),
        ((1000, 55), (5000, 30, "feasible", 9), (50, 50, "feasible", 9)),
        ((1000, 50, "optimal"), (5000, 70), (50, 50, "optimal", None)),
    ],
)
def test_the_better_plan_is_kept_and_no_bound_is_claimed_beyond_its_places(
    played, draft, last, expected
):
    assert told(played([at(*draft)], at(*last))[0]) == expected


def test_a_proved_plan_is_the_long_solves_own(played):
    last = at(1100, 50, "optimal")
    assert played([at(1000)], last)[0] is last


def test_of_two_equal_plans_the_one_with_shorter_walks_stays(played):
    assert played([at(1200)], at(900))[0].stops.offset.tolist() == [1200]


def test_each_draft_begins_at_the_plan_before(played):
    assert played([at(3000), at(1000)], at(5000), earlier=(MOST, at(5000)))[1] == [[5000], [3000]]


def test_a_plan_on_other_track_is_no_start(played):
    other = replace(MOST, problem=straight(9000, [(1000, 0)]))
    assert played([at(3000)], at(5000), earlier=(other, at(5000)))[1] == [[]]


def test_a_short_time_limit_has_no_drafts(played):
    last = at(5000)
    assert played([], last, replace(MOST, time_limit=0.5)) == (last, [])


def test_a_draft_outlasts_a_search_that_found_nothing_but_no_refusal(played):
    assert played([at(3000)], NoPlanError("None was found."))[0].objective == 30
    with pytest.raises(InputError, match="Refused"):
        played([at(3000)], InputError("Refused."))


def test_a_plan_that_leaves_people_out_is_an_error_as_from_solve():
    ruled = replace(TOWNS, rules=Rules(min_spacing=3000))
    request = Request(ruled, model_named("covering", {}), 20.0)
    with pytest.raises(NoPlanError, match="spacing") as raised:
        Drafting(request, (MOST, at(5000)))(print, Event())
    assert raised.value.plan.figures.covered_weight == 70
