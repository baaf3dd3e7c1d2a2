"""The search for local questions, against Floyd and Warshall's and on graphs worked by hand."""

from collections import defaultdict

import numpy as np
import pytest

from stoploc.geometry.shortest_paths import GrowingGraph, arcs_to, nearest_first

NODES = 12


def arcs_of(edges):
    """Return the arcs from each node. Both arcs of an edge have its number."""
    arcs = defaultdict(list)
    for number, (one, other, length) in enumerate(edges):
        arcs[one].append((other, length, number))
        arcs[other].append((one, length, number))
    return arcs.__getitem__


def random_graph(seed):
    """Return edges, among them loops, doubles and some of no length, and all distances."""
    edges = np.random.default_rng(seed).integers(0, [NODES, NODES, 6], (18, 3)).tolist()
    metres = np.where(np.eye(NODES), 0, np.inf)
    for one, other, length in edges:
        metres[one, other] = metres[other, one] = min(metres[one, other], length)
    for via in range(NODES):
        metres = np.minimum(metres, metres[:, [via]] + metres[via])
    return edges, metres


@pytest.mark.parametrize("limit", [4, 1000])
@pytest.mark.parametrize("seed", range(5))
def test_every_node_within_the_limit_is_reached_once_and_in_order(seed, limit):
    edges, metres = random_graph(seed)
    for start in range(NODES):
        found = list(nearest_first(start, arcs_of(edges), limit=limit))
        assert (
            sorted(step.node for step in found) == np.flatnonzero(metres[start] <= limit).tolist()
        )
        assert [step.metres for step in found] == sorted(metres[start, step.node] for step in found)
        for step in found:
            path = arcs_to(step.node, found)
            assert sum(edges[number][2] for number in path) == metres[start, step.node]


@pytest.mark.parametrize("seed", range(5))
def test_a_growing_graph_tells_which_nodes_are_close(seed):
    (edges, metres), graph = random_graph(seed), GrowingGraph()
    for edge in edges:
        graph.connect(*edge)
    for most in (-1, 0, 5):
        close = [[graph.within(one, other, most) for other in range(NODES)] for one in range(NODES)]
        assert close == (metres <= most).tolist()


@pytest.mark.parametrize(
    "cost_of_direct, limit, path",
    [(1, 100, [2]), (3, 100, [0, 1]), (2, 100, [2]), (3, 19, [2]), (3, 9, [])],
    ids=["shorter", "dearer", "as dear and shorter", "the other is too long", "both are too long"],
)
def test_the_cheapest_path_within_the_limit_wins(cost_of_direct, limit, path):
    triangle, costs = arcs_of([(0, 1, 10), (1, 2, 10), (0, 2, 10)]), [1, 1, cost_of_direct]
    search = nearest_first(0, triangle, limit=limit, cost_per_metre=costs.__getitem__)
    assert arcs_to(2, search) == path


def test_of_equal_paths_the_one_from_the_lower_node_wins_although_it_is_found_later():
    square = arcs_of([(0, 2, 1), (2, 3, 9), (0, 1, 9), (1, 3, 1)])
    assert arcs_to(3, nearest_first(0, square)) == [2, 3]


def test_the_search_ends_at_its_goal_on_an_endless_graph():
    assert arcs_to(3, nearest_first(0, lambda node: [(node + 1, 1.0, node)])) == [0, 1, 2]
