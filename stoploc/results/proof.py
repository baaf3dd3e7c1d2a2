"""What is proved of a plan, as data, and the one place where that is put into words."""

from dataclasses import dataclass
from enum import Enum, auto

from stoploc.base.notes import phrase, worded
from stoploc.base.phrases import capitalized, percent
from stoploc.base.wording import Wording


class Verdict(Enum):
    """How far a plan is proved."""

    BY_HAND = auto()  # no model made it, so there is nothing to prove
    LEAVES_OUT = auto()  # the planner's rules keep it from covering everyone
    PROVED = auto()
    PROVED_BUT_DOUBTED = auto()  # a warning can overturn the answer
    FRONT_PARTLY_PROVED = auto()
    GAP = auto()  # a better plan may exist, up to the bound
    UNFINISHED = auto()  # it attains the bound, but that is not the whole question


@dataclass(frozen=True, kw_only=True)
class Proof:
    """A verdict, and what it rests on.

    The proof holds `among` some places, and perhaps only `under_rules` of the planner's. No plan
    is better than the `bound`, a note with its unit, which lies a share `gap` from this plan.
    """

    verdict: Verdict
    among: str = ""
    under_rules: bool = False
    bound: str = ""
    is_upper_bound: bool = False
    gap: float = 0.0
    proved_points: int = 0
    front_points: int = 0

    @property
    def is_open(self) -> bool:
        """Whether a longer search could prove more."""
        return self.verdict in (Verdict.FRONT_PARTLY_PROVED, Verdict.GAP, Verdict.UNFINISHED)


@phrase
def proof_in_words(say: Wording, proof: Proof) -> str:
    """Word a proof as a sentence that stands alone."""
    match proof.verdict:
        case Verdict.BY_HAND:
            return "Measured as it stands, not optimised."
        case Verdict.LEAVES_OUT:
            return "It keeps the rules, and serves those whom they do not leave out."
        case Verdict.PROVED:
            return f"Proved best {_where(say, proof)}."
        case Verdict.PROVED_BUT_DOUBTED:
            return f"Proved best {_where(say, proof)}, but only for these data and assumptions."
        case Verdict.FRONT_PARTLY_PROVED:
            return f"Not fully proved: {_what_is_open(say, proof)}"
        case Verdict.GAP:
            return f"Not proved best: {_what_is_open(say, proof)}"
        case Verdict.UNFINISHED:
            return "Not fully proved."


@phrase
def proof_after_badge(say: Wording, proof: Proof) -> str:
    """Word a proof to follow a badge that already says whether the plan is proved."""
    if proof.verdict is Verdict.PROVED:
        return f"The best plan {_where(say, proof)}."
    if proof.is_open:
        return capitalized(_what_is_open(say, proof))
    return worded(proof_in_words(proof), say)


def _where(say: Wording, proof: Proof) -> str:
    among = worded(proof.among, say)
    return f"{among} under your rules" if proof.under_rules else among


def _what_is_open(say: Wording, proof: Proof) -> str:
    if proof.verdict is Verdict.FRONT_PARTLY_PROVED:
        return f"{proof.proved_points:,} of the front's {proof.front_points:,} plans are proved."
    if proof.verdict is Verdict.UNFINISHED:
        return "the proof is not complete."
    gap = f"{proof.gap:.2%}" if 0.0001 <= proof.gap < 0.01 else percent(proof.gap)
    limit = "at most" if proof.is_upper_bound else "at least"
    return f"the best plan {_where(say, proof)} has {limit} {worded(proof.bound, say)} (gap {gap})."
