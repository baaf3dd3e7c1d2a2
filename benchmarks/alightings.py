"""How much of the best plan's worth is left when a city's real alightings are hidden.

    python -m benchmarks.alightings FOLDER

FOLDER holds expected.json, and for each of its cities a folder with gtfs.zip and its counts.
"""

import argparse
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import stoploc
from benchmarks.known_answers import COUNTS, city_settings, load_city, runs_in, title


@cache
def without_alightings(city: Path) -> stoploc.Problem:
    """Load a city with its boardings alone."""
    counts = city / COUNTS[city.name]
    return stoploc.load_problem(network=city / "gtfs.zip", counts=counts, alightings="(none)")


def worth_kept(city: Path, estimate: str, **options: Any) -> float:
    """The worth of the plan from estimated alightings, as a share of the best plan's.

    Both plans are valued with the real alightings. `estimate` is a `Problem.alightings`.
    """
    real, hidden = load_city(city), replace(without_alightings(city), alightings=estimate)
    plan = stoploc.solve(hidden, "balance", **options)
    best = stoploc.solve(real, "balance", **options)
    return stoploc.measure_plan(plan, real).objective / best.objective


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    for run in runs_in(folder):
        city = folder / run["city"]
        _, options = city_settings(load_city(city), run)
        weights = {name: options[name] for name in ("halt_loss", "walk_weight", "vehicle_weight")}
        usual = weights | {"max_spacing": options["max_spacing"]}
        for rules, given in (("every stop free", options), ("default rules", usual)):
            spread, nearest = (
                worth_kept(city, estimate, **given) for estimate in ("spread", "nearest")
            )
            print(f"{title(run)}, {rules}: {spread:.1%}; by the nearest stop {nearest:.1%}")


if __name__ == "__main__":
    main()
