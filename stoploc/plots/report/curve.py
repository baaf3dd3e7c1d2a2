"""What each further stop or closure brings, as an SVG chart, for a plan that has its front."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from markupsafe import Markup, escape

from stoploc.base.notes import worded
from stoploc.base.wording import REPORT, Wording
from stoploc.evaluation.evaluator import stops_built
from stoploc.models.common.sentences import closing_label
from stoploc.plots.axes import axis_title, round_step
from stoploc.results.figures.catalogue import COVERED, LOSING_COVER, NEW_STOPS, OBJECTIVE
from stoploc.results.plan import Plan
from stoploc.results.rider_tables import gains_sentence

LEFT, TOP, WIDTH, HEIGHT = 64, 22, 600, 150  # px, of the plot


@dataclass(frozen=True)
class Curve:
    """A finished chart for the report, with the words above and below it."""

    title: str
    svg: Markup
    caption: str


class _CurvePoint(NamedTuple):
    """The best `value` that was found with so many `stops`, and whether it is proved best."""

    stops: int
    value: float
    proved: bool


class _CurveData(NamedTuple):
    """The points of a front, the titles of its axes, and the number of stops of the plan itself."""

    points: list[_CurvePoint]
    x_title: str
    y_title: str
    plan_stops: int


def curve_of(plan: Plan, say: Wording = REPORT) -> Curve | None:
    """Return the chart of a plan's front, or None if that has fewer than two points."""
    front = _front_of(plan, say)
    if len(front.points) < 2:
        return None
    caption = worded(gains_sentence(plan), say)
    if not caption and (unproved := sum(not point.proved for point in front.points)):
        caption = f"{unproved:,} of these {len(front.points):,} plans are not proved best."
    title = f"{front.y_title}: the best plan of each size"
    return Curve(title, _chart(front, title), caption)


def _front_of(plan: Plan, say: Wording) -> _CurveData:
    """Return whichever front the plan holds: of hours saved, of coverage lost, or of coverage."""
    closed = len(plan.figures.closed_stops)
    if plan.gains:
        return _CurveData(
            [_CurvePoint(gain.closed_stops, gain.hours_saved, gain.proved) for gain in plan.gains],
            closing_label(plan.problem),
            axis_title(OBJECTIVE, plan, say),
            closed,
        )
    if plan.closings:
        return _CurveData(
            [
                _CurvePoint(loss.closed_stops, loss.lost_weight, loss.proved)
                for loss in plan.closings
            ],
            "Stops fewer",
            axis_title(LOSING_COVER, plan, say),
            closed - stops_built(plan.figures),
        )
    return _CurveData(
        [_CurvePoint(point.new_stops, point.covered_weight, point.proved) for point in plan.front],
        axis_title(NEW_STOPS, plan, say),
        axis_title(COVERED, plan, say),
        len(plan.stops),
    )


def _ticks(most: float) -> list[float]:
    """Return about five round values from 0, the last of which is at least `most`."""
    step = round_step(max(most / 5, 1))
    return [step * tick for tick in range(max(math.ceil(most / step), 1) + 1)]


def _chart(front: _CurveData, title: str) -> Markup:
    xs, ys = [point.stops for point in front.points], [point.value for point in front.points]
    x_ticks, y_ticks = _ticks(max(xs)), _ticks(max(ys))

    def right(x: float) -> int:
        return round(LEFT + WIDTH * x / x_ticks[-1])

    def down(y: float) -> int:
        return round(TOP + HEIGHT * (1 - y / y_ticks[-1]))

    def text(left: int, top: int, anchor: str, words: str) -> str:
        return f'<text class="{anchor}" x="{left}" y="{top}">{escape(words)}</text>'

    line = "L".join(dict.fromkeys(f"{right(x)} {down(y)}" for x, y in zip(xs, ys, strict=True)))
    plan_x, plan_y = right(front.plan_stops), down(float(np.interp(front.plan_stops, xs, ys)))
    parts = [
        *(f'<path class="street" d="M{LEFT} {down(y)}h{WIDTH}"/>' for y in y_ticks),
        *(text(LEFT - 6, down(y) + 3, "end", f"{y:,.0f}") for y in y_ticks),
        *(text(right(x), down(0) + 14, "middle", f"{x:,.0f}") for x in x_ticks),
        text(LEFT + WIDTH // 2, down(0) + 28, "middle", front.x_title),
        text(0, 10, "start", front.y_title),
        f'<path class="curve" d="M{line}"/>',
        f'<path class="dot-loses" stroke-width="9" d="M{plan_x} {plan_y}h0"/>',
        text(plan_x, plan_y - 9, "middle change", "This plan"),
    ]
    return Markup(
        f'<svg class="chart" viewBox="0 0 690 {down(0) + 34}" role="img" '
        f'aria-label="{escape(title)}">{"".join(parts)}</svg>'
    )
