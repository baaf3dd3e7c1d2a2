"""The solvers of PuLP 3 and 4 by their plain names, and how each is held to a gap of zero."""

from dataclasses import dataclass
from typing import Any

HIGHS = "PuLP-HiGHS"  # HiGHS by way of PuLP


@dataclass(frozen=True)
class Solver:
    """One of PuLP's solver classes. Without the arguments for a `zero_gap`, it proves nothing."""

    name: str
    pulp_name: str
    zero_gap: dict[str, Any] | None = None


_GAP = {"gapRel": 0}

# Where a name has several classes, the first that is installed serves. Some classes pass over a
# `gapRel` of 0 as if none were given, or take none: these get the solver's own parameter.
KNOWN = (
    Solver(HIGHS, "HiGHS", _GAP),
    Solver("HiGHS_CMD", "HiGHS_CMD", _GAP),
    Solver("CBC", "COIN_CMD", _GAP),
    Solver("CBC", "PULP_CBC_CMD", _GAP),
    Solver("GLPK", "GLPK_CMD", {"options": ["--mipgap", "0"]}),
    Solver("Gurobi", "GUROBI", {"MIPGap": 0}),
    Solver("Gurobi", "GUROBI_CMD", _GAP),
    Solver("CPLEX", "CPLEX_PY", _GAP),
    Solver("CPLEX", "CPLEX_CMD", _GAP),
    Solver("SCIP", "SCIP_PY", _GAP),
    Solver("SCIP", "SCIP_CMD", _GAP),
    Solver("FSCIP", "FSCIP_CMD", _GAP),
    Solver("COPT", "COPT", {"RelGap": 0}),
    Solver("MOSEK", "MOSEK", {"options": {"MSK_DPAR_MIO_TOL_REL_GAP": 0.0}}),
    Solver("Xpress", "XPRESS_PY"),
    Solver("Xpress", "XPRESS"),
)
LINEAR_ONLY = ("GLOP", "CLARABEL")  # these know no whole numbers


def solvers_among(pulp_names: list[str]) -> list[Solver]:
    """Return the solvers for these of PuLP's classes, the preferred ones first."""
    known = {solver.pulp_name for solver in KNOWN}.union(LINEAR_ONLY)
    return [
        *(solver for solver in KNOWN if solver.pulp_name in pulp_names),
        *(Solver(name, name) for name in dict.fromkeys(pulp_names) if name not in known),
    ]
