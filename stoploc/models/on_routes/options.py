"""The options that are common to the models that close stops."""

from stoploc.base.setting import Choice, Number, Several, Switch, steps
from stoploc.inputs.protected import KINDS

LOSE = Number(
    "People who may lose cover",
    "Of those who are within the radius of a stop today.",
    steps(0, (1, 0.1), (5, 0.5), (20, 1), (50, 5)),
    unit="%",
    called="share that may lose cover (0.02 for 2%)",
    first=0.0,
)
SHARED = Choice(
    "Stops that other routes serve",
    "On a feed: they stay, or the chosen routes may pass them while the others still call.",
    {"keep": "Keep", "skip": "May be skipped"},
    called="rule for shared stops",
)
PROTECT = Several(
    "Protected stops",
    "On a feed: the kinds of stop that never close.",
    KINDS,
    called="kind of protected stop",
)
UNPAIRED = Switch(
    "Close kerbs one by one", "On a feed: otherwise the kerbs of a site close or stay together."
)
