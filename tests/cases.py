"""Made-up problems for the tests."""

import numpy as np

from stoploc import Demand, Network, Passengers, Problem, Vehicle

ORIGIN = np.array([500_000.0, 5_500_000.0])  # coordinates as large as real ones
SEEDS = range(60)
TANGLED = 1000  # from this seed on, lines end on others, lie on others, or are rings


def in_turns(plain, tangled):
    """Both kinds of seed, so that the first few hold some of each."""
    return sorted([*plain, *tangled], key=lambda seed: seed % TANGLED)


def straight(length, points, *, stops=(), weights=None, names=None, load=None, **settings):
    """One link along the x axis."""
    network = Network([[(0, 0), (length, 0)]], stops=stops, loads=None if load is None else [load])
    return Problem(network, Demand(points, weights=weights, names=names), **settings)


def tangled(first, rng, seed):
    """Lines that meet `first` without cutting it."""

    def on_it(share):
        return first[0] + share * (first[1] - first[0])

    a, b, c = rng.uniform(0, 3000, (3, 2))
    here, there = on_it(rng.uniform(0.1, 0.35)), on_it(rng.uniform(0.5, 0.9))
    return [
        [first, [here, a], [b, there]],  # two branches
        [first, [here, a, b, there]],  # a bypass
        [first, [here, a, b, here + (a - here) / 3]],  # a branch that ends in a turning loop
        [first, first[::-1], [here, a]],  # a line given twice
        [first, [a, here, there, b]],  # a shared trunk
        [[*first, a, b, first[0]]],  # a ring
        [[*first, a, b, first[0]], [there, c]],  # a ring with a branch
    ][seed % 7]


def random_problem(seed, *, existing=None):
    """A small network with bends, junctions and loops. The seed also picks a degenerate feature."""
    rng = np.random.default_rng(seed)
    nodes = rng.uniform(0, 3000, (4, 2)).round()
    ends = [(0, 1), (1, 2), (1, 3), (2, 3), (3, 3)][: rng.integers(1, 6)]
    lines = [
        np.vstack([nodes[a], rng.uniform(0, 3000, (2 if a == b else rng.integers(3), 2)), nodes[b]])
        for a, b in ends
    ]
    lines = tangled(lines[0], rng, seed) if seed >= TANGLED else lines
    radius = float(rng.integers(300, 1000))
    points = rng.uniform(0, 3000, (6, 2))
    tail, head = lines[0][:2]
    along = (head - tail) / np.linalg.norm(head - tail)
    across, spot = np.array([-along[1], along[0]]), tail + 0.4 * (head - tail)
    match seed % 6:
        case 1:  # a circle that touches the track
            points[0] = spot + radius * across
        case 2:  # two circles that touch each other on the track
            points[:2] = spot - radius * along, spot + radius * along
        case 3:  # repeated points, one of them on the track
            points[:4] = spot, spot, points[3], points[3]
        case 4:  # a circle that holds the whole network, and others that do not
            points[0], radius = (1500, 1500), 2200.0
            points[1:] = points[1:] * 2.4 - 2100
    weights = rng.integers(1, 500, 6) * [1, 1, 1, 1, 1, seed % 2]
    if existing is None:
        existing = seed % 4 > 1 and seed % 6 != 4
    network = Network(
        [line + ORIGIN for line in lines],
        stops=np.array([nodes[0], spot])[: rng.integers(1, 3) * existing] + ORIGIN,
        loads=rng.integers(0, 120, len(lines)),
    )
    vehicle = Vehicle(
        speed=float(rng.choice([30, 80, 200])),
        acceleration=rng.uniform(0.3, 1.5),
        deceleration=rng.uniform(0.3, 1.5),
        dwell=float(rng.choice([0, 0, 15])),
    )
    demand = Demand(points + ORIGIN, weights=weights)
    return Problem(
        network, demand, radius=radius, vehicle=vehicle, passengers=Passengers(ridership=0.1)
    )


def hard_city(size=16, points=700):
    """A grid of bus lines that stays one block: no solver proves it at once."""
    rng = np.random.default_rng(1)
    span = 300.0 * (size - 1)
    lines = [[(300 * i, 0), (300 * i, span)] for i in range(size)]
    lines += [[(y, x) for x, y in line] for line in lines]
    network = Network(lines, stops=[(0, 0)], loads=np.full(len(lines), 40))
    demand = Demand(rng.uniform(0, span, (points, 2)), weights=rng.integers(1, 900, points))
    return Problem(network, demand, radius=380)
