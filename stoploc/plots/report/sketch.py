"""A small map as SVG, north up. Places are in metres, and report.css has the colours."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import shapely
from markupsafe import Markup, escape

from stoploc.base.arrays import Floats, Mask, sum_by
from stoploc.base.wording import METRES_PER_FOOT, METRES_PER_MILE, REPORT, Units, Wording

MARGIN = 24  # px around what is to be seen
CELL = 6  # px: dots closer than this are drawn as one
LETTER, LINE = 5.4, 11  # px that a label takes
LONGEST = 34  # letters of a label
SCALE_BAR = 70  # px at most
# Where a label is tried, in this order, as steps to the east and to the south of its place.
SIDES = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, 1), (1, 1), (-1, -1))
# The marks of stops, each as an SVG path from its middle.
SHAPES = {
    "stay": "m-2.5-2.5h5v5h-5z",
    "minor": "h0",
    "other": "m-2-2h4v4h-4z",
    "opposite": "m0-4.5l4.5 4.5-4.5 4.5-4.5-4.5z",
    "close": "m-4-4l8 8m0-8l-8 8",
    "skip": "m-5 0h10m-5-5v10",
    "new": "m0-6.5l6.5 6.5-6.5 6.5-6.5-6.5z",
}
DOT_KINDS = ("dot-far", "dot-covered", "dot-bare", "dot-gains", "dot-loses")  # of demand points
SMALL = {
    "close": "m-2-2l4 4m0-4l-4 4",
    "skip": "m-3 0h6m-3-3v6",
    "new": "m0-3.5l3.5 3.5-3.5 3.5-3.5-3.5z",
}


@dataclass(frozen=True)
class Picture:
    """A finished map. `kinds` are the CSS classes of what it shows, for a legend."""

    svg: Markup
    kinds: frozenset[str]


def symbol(kind: str) -> Markup:
    """Return the small SVG that stands for a CSS class of the maps in a legend."""
    path = f"M8 8{SHAPES.get(kind, 'h0')}"
    if kind in ("track", "back", "street", "reach", "forbidden", "obstacle"):
        path = "M1 8h14"
    width = ' stroke-width="8"' if kind in DOT_KINDS else ""
    return Markup(
        f'<svg class="symbol" viewBox="0 0 16 16" aria-hidden="true">'
        f'<path class="{kind}" d="{path}"{width}/></svg>'
    )


class Sketch:
    """A map being drawn, which shows all of `xy`, and at least `around` metres about its middle.

    `size` is in pixels, and `metres` is the length of one. The map is drawn `bleed` pixels beyond
    its edges, for a frame that has another shape. Each `kind` is a class in report.css.
    """

    def __init__(self, xy: Floats, around: float, size: tuple[int, int], bleed: int = 6) -> None:
        low, high = xy.min(axis=0), xy.max(axis=0)
        self._size, self._middle, self._bleed = np.array(size), (low + high) / 2, bleed
        self.metres = float((np.maximum(high - low, 2 * around) / (self._size - 2 * MARGIN)).max())
        half = (self._size / 2 + bleed) * self.metres
        self.box = (*(self._middle - half), *(self._middle + half))
        self._parts: list[str] = []
        self._kinds: set[str] = set()
        self._taken = [(0.0, size[1] - 24.0, 110.0, float(size[1]))]  # by the scale
        self._named: set[str] = set()

    def _pixels(self, xy: Floats) -> Floats:
        return (np.reshape(xy, (-1, 2)) - self._middle) / self.metres * (1, -1) + self._size / 2

    def sees(self, xy: Floats) -> Mask:
        """Mark the places that lie within the map."""
        away = np.abs(self._pixels(xy) - self._size / 2)
        return np.asarray((away <= self._size / 2 + self._bleed).all(axis=1))

    def _path(self, kind: str, path: str, more: str = "") -> None:
        if path:
            self._kinds.add(kind)
            self._parts.append(f'<path class="{kind}" d="{path}"{more}/>')

    def lines(self, kind: str, lines: shapely.STRtree, most: int | None = None) -> None:
        """Draw lines, unless more than `most` of them are in view."""
        seen = lines.geometries[lines.query(shapely.box(*self.box))]
        if most is not None and len(seen) > most:
            return
        parts = shapely.get_parts(shapely.clip_by_rect(seen, *self.box))
        merged = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(parts)))
        runs = []
        for line in shapely.simplify(merged, self.metres * 0.6):
            pixels = self._pixels(shapely.get_coordinates(line)).round().astype(int)
            steps = np.diff(pixels, axis=0)
            if len(steps := steps[steps.any(axis=1)]):
                runs.append("M{} {}l".format(*pixels[0]) + " ".join(map(str, steps.ravel())))
        self._path(kind, "".join(dict.fromkeys(runs)).replace(" -", "-"))

    def circles(self, kind: str, xy: Floats, radius: float) -> None:
        """Draw a circle of `radius` metres round each place, unless it is too small to see."""
        r = round(radius / self.metres)
        arcs = f"m{-r} 0a{r} {r} 0 1 0 {2 * r} 0a{r} {r} 0 1 0 {-2 * r} 0"
        if r > 8:
            self._path(kind, _at(self._pixels(xy), arcs))

    def dots(self, kind: str, xy: Floats, shares: Floats, largest: int) -> None:
        """Draw dots, merging close ones. One with a share of 1 or more is `largest` pixels wide."""
        seen = self.sees(xy) & (shares > 0)
        if not seen.any():
            return
        pixels = self._pixels(xy[seen])
        cell = np.unique(pixels // CELL @ (1, 1j), return_inverse=True)[1]
        size, points = int(cell.max()) + 1, np.bincount(cell)
        middles = np.column_stack([sum_by(cell, axis, size) / points for axis in pixels.T])
        sums = sum_by(cell, shares[seen], size).clip(max=1)
        widths = (3 + (largest - 3) * np.sqrt(sums)).round()
        for width in np.unique(widths):
            self._path(kind, _at(middles[widths == width], "h0"), f' stroke-width="{width:g}"')

    def marks(self, kind: str, xy: Floats, *, small: bool = False) -> None:
        """Draw the mark of this kind of stop at each place, and keep labels off it."""
        pixels = self._pixels(xy)[self.sees(xy)]
        path = _at(pixels, (SMALL if small else SHAPES)[kind])
        if kind in ("close", "skip") and not small:
            self._path("halo", path)
        self._path(kind, path, ' style="stroke-width:1.2"' if small else "")
        if kind != "minor":
            half = 3 if small or kind in ("stay", "other") else 6
            self._taken += [(x - half, y - half, x + half, y + half) for x, y in pixels.tolist()]

    def label(
        self, kind: str, xy: Sequence[float], texts: Iterable[str], far: bool = False
    ) -> bool:
        """Write the first of the `texts` that fits beside a place, and tell whether any did.

        With `far`, it may stand some way off, on a line. No text is written twice on a map.
        """
        x, y = self._pixels(np.array(xy))[0].tolist()
        taken = np.array(self._taken)
        for text in texts:
            if not text or text in self._named:
                continue
            shown = text if len(text) <= LONGEST else text[: LONGEST - 1] + "…"
            width = len(shown) * LETTER * (1.25 if shown.isupper() else 1) * (1.1 if far else 1)
            for away, (east, south) in product((8, 20, 34) if far else (6,), SIDES):
                left = x + east * away + (east - 1) * width / 2
                top = y + south * away + (south - 1) * LINE / 2
                if not self._is_free(np.array([left, top, left + width, top + LINE]), taken):
                    continue
                if away > 8:
                    self._path("leader", f"M{x:.0f} {y:.0f}l{east * away} {south * away}")
                anchor = ("end", "middle", "start")[east + 1]
                self._parts.append(
                    f'<text class="{kind} {anchor}" x="{x + east * away:.0f}" '
                    f'y="{top + LINE - 2:.0f}">{escape(shown)}</text>'
                )
                self._taken.append((left - 2, top - 1, left + width + 2, top + LINE + 1))
                self._named.add(text)
                return True
        return False

    def _is_free(self, box: Floats, taken: Floats) -> bool:
        """Tell whether a box (left, top, right, bottom) is on the map and meets none of `taken`."""
        if (box[:2] < 2).any() or (box[2:] > self._size - 2).any():
            return False
        return not ((taken[:, :2] < box[2:]) & (taken[:, 2:] > box[:2])).all(axis=1).any()

    def picture(self, description: str, say: Wording = REPORT) -> Picture:
        """Finish the map with a scale bar. `description` is for those who cannot see it."""
        width, height = self._size.tolist()
        bar, words = scale_bar(SCALE_BAR * self.metres, say)
        scale = (
            f'<path class="scale" d="M8 {height - 10}v4h{bar / self.metres:.0f}v-4"/>'
            f'<text x="8" y="{height - 13}">{words} · north is up</text>'
        )
        svg = (
            f'<svg class="map" viewBox="0 0 {width} {height}" role="img" '
            f'aria-label="{escape(description)}">{"".join(self._parts)}{scale}</svg>'
        )
        return Picture(Markup(svg), frozenset(self._kinds))


def scale_bar(most: float, say: Wording) -> tuple[float, str]:
    """Return the metres and the label of the longest round length up to `most` metres."""
    if say.units is Units.US:
        metres, unit = (
            (METRES_PER_MILE, "mi") if most >= METRES_PER_MILE else (METRES_PER_FOOT, "ft")
        )
    else:
        metres, unit = (1000, "km") if most >= 1000 else (1, "m")
    power = 10 ** np.floor(np.log10(most / metres))
    length = max(digit * power for digit in (1, 2, 5) if digit * power <= most / metres)
    return length * metres, f"{length:g} {unit}"


def _at(pixels: Floats, path: str) -> str:
    """Return an SVG path that repeats `path` at each of the pixels."""
    return "".join(dict.fromkeys(f"M{x:.0f} {y:.0f}{path}" for x, y in pixels.tolist()))
