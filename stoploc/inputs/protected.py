"""The kinds of stop that a scheduler would keep, which plans therefore do not close."""

TIMEPOINTS, TRANSFERS, BUSY, ACCESSIBLE = "timepoints", "transfers", "busy", "accessible"
NEAR = "near"  # the nearest stop to a place that the planner has named

KINDS = {
    TIMEPOINTS: "Time points",
    TRANSFERS: "Transfer stops",
    BUSY: "Busy stops",
    ACCESSIBLE: "Accessible stops",
}
FEED_KINDS = (TIMEPOINTS, TRANSFERS, ACCESSIBLE)  # which the feed's own tables mark
