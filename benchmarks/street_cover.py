"""How far straight lines overstate coverage, on any track, streets and demand.

    python -m benchmarks.street_cover NETWORK DEMAND STREETS RADIUS [CRS]

Only the demand within the streets' extent is counted.
"""

import sys
from dataclasses import replace

import numpy as np
import shapely

import stoploc

NEAR_A_STREET = 150.0  # m: farther off, a point is taken to be outside the extract


def main() -> None:
    network, demand, streets, radius, *crs = sys.argv[1:]
    problem = stoploc.load_problem(
        network=network,
        demand=demand,
        streets=streets,
        distance="streets",
        crs=next(iter(crs), None),
        radius=float(radius),
    )
    assert isinstance(problem.distance, stoploc.Streets)
    tree = shapely.STRtree([shapely.LineString(line) for line in problem.distance.lines])
    inside = np.unique(tree.query(shapely.points(problem.demand.xy), "dwithin", NEAR_A_STREET)[0])
    people = stoploc.Demand(problem.demand.xy[inside], weights=problem.demand.weights[inside])
    walked = replace(problem, demand=people)
    print(f"{len(people):,} of {len(problem.demand):,} points, {people.weights.sum():,.0f} people")
    straight = stoploc.solve(replace(walked, distance="euclidean"), "covering")
    plans = {
        "Planned and measured in straight lines": straight,
        "The same stops, along the streets": stoploc.measure_plan(straight, walked),
        "Planned along the streets": stoploc.solve(walked, "covering"),
    }
    for name, plan in plans.items():
        share = plan.figures.covered_weight / plan.figures.total_weight
        print(
            f"{name:<40} {len(plan.stops):4} stops {share:6.1%} covered, mean "
            f"{plan.figures.mean_distance:4.0f} m, {plan.status}, {plan.solve_seconds:.1f} s"
        )
        for note in plan.notes:
            print(note)


if __name__ == "__main__":
    main()
