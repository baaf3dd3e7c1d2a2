"""The options that all models share which close a service's stops."""

from stoploc.base.setting import Choice, Switch

SHARED = Choice(
    "Stops that other routes serve",
    "On a feed: they stay, or the chosen routes may pass them while the others still call.",
    {"keep": "Keep", "skip": "May be skipped"},
    called="rule for shared stops",
)
UNPAIRED = Switch(
    "Close kerbs one by one", "On a feed: otherwise the kerbs of a site close or stay together."
)
