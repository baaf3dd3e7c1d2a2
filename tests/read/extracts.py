"""Makes small OpenStreetMap extracts, in metres east and north of a place in UTM zone 32."""

from xml.sax.saxutils import quoteattr

from tests.read.files import moved

EAST, NORTH = 500_000.0, 5_500_000.0


def utm(points):
    return [(EAST + x, NORTH + y) for x, y in points]


def square(x, y, half):
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
    return [(x + half * east, y + half * north) for east, north in corners]


def extract(ways=(), nodes=()):
    """A way is (points, tags), and a node ((x, y), tags). Ways share a node at the same point."""
    tags_at = dict(nodes)
    points = list(dict.fromkeys([*tags_at, *(point for points, _ in ways for point in points)]))
    ids = {point: number for number, point in enumerate(points, start=1)}
    elements = [
        f'<node id="{ids[point]}" lon="{lon:.7f}" lat="{lat:.7f}">'
        f"{_tags(tags_at.get(point, {}))}</node>"
        for point, (lon, lat) in zip(points, moved(utm(points), "EPSG:4326"), strict=True)
    ]
    for number, (points, tags) in enumerate(ways, start=1):
        members = "".join(f'<nd ref="{ids[point]}"/>' for point in points)
        elements.append(f'<way id="{number}">{members}{_tags(tags)}</way>')
    return f'<?xml version="1.0"?><osm version="0.6">{"".join(elements)}</osm>'


def _tags(tags):
    return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in tags.items())
