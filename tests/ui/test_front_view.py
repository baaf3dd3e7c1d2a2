"""What the Trade-offs page says of the end of its front."""

from stoploc import Rules, solve
from stoploc.ui.front_view import _next_stop_sentence
from tests.cases import straight


def test_a_front_that_the_rules_end_early_does_not_claim_to_cover_everyone():
    def sentence(rules):
        homes = [(1000, 0), (2000, 0)]
        problem = straight(3000, homes, weights=[60, 40], radius=100, rules=rules)
        whole = solve(problem, "bicriteria")
        return _next_stop_sentence(whole, whole.front[-1].new_stops)

    assert sentence(Rules()) == "Covering everyone in reach (100%) takes 2 stops."
    assert sentence(Rules(min_spacing=1500)) == (
        "The most that was found under your rules (60%) takes 1 stop."
    )
