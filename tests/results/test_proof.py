"""What is proved of a plan, and what the planner's rules cost, as data and in words."""

from dataclasses import dataclass, replace

import pytest
import shapely

from stoploc import FrontPoint, NoPlanError, Rules, Stops, plan_by_hand, solve
from stoploc.base.notes import worded
from stoploc.base.wording import DASHBOARD
from stoploc.models.access import Access
from stoploc.models.common.solution import Solution
from stoploc.optimize.time_limit import TimeLimit
from stoploc.results.cost_of_rules import cost_sentence
from stoploc.results.front_tables import front_rows
from stoploc.results.plan import proof_of, proof_sentence
from stoploc.results.proof import Verdict, proof_after_badge
from stoploc.results.solving import solve_within
from tests.cases import straight


def three_homes(**settings):
    """Each lies on the track, and needs a stop of its own."""
    homes = [(1000, 0), (3000, 0), (5000, 0)]
    return straight(6000, homes, weights=[500, 300, 200], radius=400, **settings)


def claiming(bound, *, proved):
    """A model that always builds at the first two homes, which leaves a mean distance of 400 m."""

    @dataclass(frozen=True, kw_only=True)
    class Claiming(Access):
        def solve(self, problem, time_limit):
            return Solution(stops=Stops([0, 0], [1000, 3000]), bound=bound, proved=proved)

    return solve_within(three_homes(), Claiming(k=2), TimeLimit(), Stops())


def test_a_gap_of_mere_rounding_is_a_proof():
    plan = claiming(400 * (1 - 1e-15), proved=False)
    assert (plan.status, plan.gap, plan.bound) == ("optimal", 0, 400)


def test_a_small_but_real_gap_is_no_proof():
    plan = claiming(400 * (1 - 1e-7), proved=False)
    assert plan.status == "feasible" and plan.gap == pytest.approx(1e-7)


def test_a_gap_is_told_with_its_bound_alone_and_after_a_badge():
    plan = claiming(300, proved=False)
    proof, rest = proof_of(plan), "best plan on the whole track has at least"
    assert (proof.verdict, proof.gap, proof.is_open) == (Verdict.GAP, 0.25, True)
    assert proof_sentence(plan).startswith(f"Not proved best: the {rest}")
    assert worded(proof_after_badge(proof), DASHBOARD).startswith(f"The {rest}")
    assert "300 m" in proof_sentence(plan) and proof_sentence(plan).endswith("(gap 25%).")


def test_a_proof_that_the_evaluator_contradicts_is_a_fault():
    with pytest.raises(RuntimeError, match="does not measure as it claims"):
        claiming(300, proved=True)


def test_a_front_that_is_partly_proved_counts_its_proved_plans():
    whole = solve(three_homes(), "bicriteria")
    front = (*whole.front[:2], FrontPoint(2, 800, 900), whole.front[3])
    plan = replace(whole, status="feasible", front=front)
    assert proof_sentence(plan) == "Not fully proved: 3 of the front's 4 plans are proved."
    assert [tuple(row.values()) for row in front_rows(plan, 25)] == [
        (0, 0, 0, "yes"),
        (1, 500, 50, "yes"),
        (2, 800, 80, "no"),
        (3, 1000, 100, "yes"),
    ]


def test_a_plan_at_its_bound_that_is_not_proved_claims_no_gap():
    plan = replace(solve(three_homes(), "covering"), status="feasible")
    assert proof_sentence(plan) == "Not fully proved."
    assert proof_after_badge(proof_of(plan)) == "The proof is not complete."


def test_a_plan_by_hand_has_nothing_to_prove():
    proof = proof_of(plan_by_hand(three_homes()))
    assert proof.verdict is Verdict.BY_HAND and not proof.is_open


def test_rules_that_leave_people_out_are_no_proof_and_cost_those_people():
    closed_off = Rules(forbidden=[shapely.box(4500, -50, 5500, 50)])
    with pytest.raises(NoPlanError) as refusal:
        solve(three_homes(rules=closed_off), "covering")
    plan = refusal.value.plan
    assert proof_of(plan).verdict is Verdict.LEAVES_OUT
    assert cost_sentence(plan, solve(three_homes(), "covering")) == (
        "Your choices leave 200 people without cover whom the free optimum reaches."
    )


def test_a_pin_that_serves_nobody_costs_a_stop_where_a_share_is_to_be_covered():
    free = solve(three_homes(), "bicriteria", share=0.8)
    pinned = solve(three_homes(rules=Rules(pinned=[(2000, 0)])), "bicriteria", share=0.8)
    assert cost_sentence(pinned, free) == (
        "Your choices cost 1 stop against the free optimum (2 stops)."
    )
    assert cost_sentence(free, free).startswith("Your choices cost nothing")


def test_a_minimum_spacing_costs_the_people_whom_it_keeps_from_a_stop():
    # 3,000 m apart, the two stops serve the first and the last home: 700 people for 800.
    spaced = solve(three_homes(rules=Rules(min_spacing=3000)), "bicriteria", k=2)
    sentence = cost_sentence(spaced, solve(three_homes(), "bicriteria", k=2))
    assert sentence.startswith("The minimum spacing costs 100 people") and "(800 people" in sentence
