"""What each further stop or closure brings, as an SVG chart, for a plan that has its front."""

from dataclasses import dataclass

import numpy as np
from markupsafe import Markup, escape

from stoploc.evaluation.evaluator import stops_built
from stoploc.evaluation.words import estimate_words
from stoploc.models.common.sentences import closing_label
from stoploc.results.plan import Plan
from stoploc.results.rider_tables import gains_sentence

LEFT, TOP, WIDTH, HEIGHT = 64, 22, 600, 150  # px, of the plot


@dataclass(frozen=True)
class Curve:
    title: str
    svg: Markup
    caption: str


def curve_of(plan: Plan) -> Curve | None:
    closed, unit = len(plan.figures.closed_stops), plan.problem.demand.unit.capitalize()
    if plan.gains:
        points = [(own.closed_stops, own.hours_saved, own.proved) for own in plan.gains]
        axes, at = (
            (closing_label(plan.problem), f"Net hours a day{estimate_words(plan.problem)}"),
            closed,
        )
    elif plan.closings:
        points = [(own.closed_stops, own.lost_weight, own.proved) for own in plan.closings]
        axes, at = ("Stops fewer", f"{unit} losing cover"), closed - stops_built(plan.figures)
    else:
        points = [(own.new_stops, own.covered_weight, own.proved) for own in plan.front]
        axes, at = ("New stops", f"{unit} covered"), len(plan.stops)
    if len(points) < 2:
        return None
    x, y, proved = np.array(points, dtype=float).T
    unproved = f"{int((proved == 0).sum()):,} of these {len(x):,} plans are not proved best."
    caption = gains_sentence(plan) or unproved * (not proved.all())
    title = f"{axes[1]}, by the number of {axes[0].lower()}"
    return Curve(title, _chart(x.tolist(), y.tolist(), at, axes, title), caption)


def _ticks(most: float) -> list[float]:
    rough = max(most / 5, 1)
    unit = 10 ** np.floor(np.log10(rough))
    step = unit * next(own for own in (1, 2, 5, 10) if own * unit >= rough)
    return [step * own for own in range(max(int(np.ceil(most / step)), 1) + 1)]


def _chart(x: list[float], y: list[float], at: int, axes: tuple[str, str], title: str) -> Markup:
    across, up = _ticks(max(x)), _ticks(max(y))

    def right(value: float) -> int:
        return round(LEFT + WIDTH * value / across[-1])

    def down(value: float) -> int:
        return round(TOP + HEIGHT * (1 - value / up[-1]))

    def text(left: int, top: int, anchor: str, words: str) -> str:
        return f'<text class="{anchor}" x="{left}" y="{top}">{escape(words)}</text>'

    line = "L".join(dict.fromkeys(f"{right(a)} {down(b)}" for a, b in zip(x, y, strict=True)))
    here = right(at), down(float(np.interp(at, x, y)))
    parts = [
        *(f'<path class="street" d="M{LEFT} {down(own)}h{WIDTH}"/>' for own in up),
        *(text(LEFT - 6, down(own) + 3, "end", f"{own:,.0f}") for own in up),
        *(text(right(own), down(0) + 14, "middle", f"{own:,.0f}") for own in across),
        text(LEFT + WIDTH // 2, down(0) + 28, "middle", axes[0]),
        text(0, 10, "start", axes[1]),
        f'<path class="curve" d="M{line}"/>',
        f'<path class="dot-loses" stroke-width="9" d="M{here[0]} {here[1]}h0"/>',
        text(here[0], here[1] - 9, "middle change", "This plan"),
    ]
    return Markup(
        f'<svg class="chart" viewBox="0 0 690 {down(0) + 34}" role="img" '
        f'aria-label="{escape(title)}">{"".join(parts)}</svg>'
    )
