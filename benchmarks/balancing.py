"""Balancing on whole cities: beside one plain program for HiGHS, and on ten copies of a city."""

import csv
import io
import pickle
import resource
import time
import zipfile
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TextIO

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import block_diag, coo_array, csr_array, hstack, vstack

import stoploc
from benchmarks.known_answers import COUNTS, city_settings, load_city, runs_in, title
from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.inputs.network import service_of
from stoploc.models.balance import Balance

ROUNDS = 5
COPIES, APART = 10, 0.8  # degrees of longitude
NAMING = ("stop_id", "parent_station", "route_id", "route_short_name", "trip_id", "shape_id")


def _triples(at: Floats, free: Mask, longest: float) -> tuple[Ints, Ints, Ints, Ints]:
    """The pairs of calls that may follow each other, and the pairs of these that share a call."""
    i, j = np.triu_indices(len(at), 1)
    fixed = np.cumsum(~free)
    allowed = (j == i + 1) | ((at[j] - at[i] <= longest) & (fixed[j - 1] == fixed[i]))
    i, j = i[allowed], j[allowed]
    into, out = np.nonzero(j[:, None] == i)
    return i, j, into, out


def _costs(
    at: Floats, riders: Floats, trips: int, always: bool, calls: tuple[Ints, ...], model: Balance
) -> tuple[Floats, Floats]:
    """For each three calls the metres walked, and the weighted seconds of the halt between."""
    knots = np.interp(np.arange(2 * len(at) - 1) / 2, np.arange(len(at)), at)
    halves = np.repeat(riders / 2, 2, axis=1)[:, 1:-1]
    halves[:, [0, -1]] *= 2
    on, off = np.pad(halves.cumsum(axis=1), ((0, 0), (1, 0)))
    both = on + off
    areas = np.append(0, np.cumsum(np.diff(knots) * (both[1:] + both[:-1]) / 2))

    def area(x: Floats) -> Floats:
        knot = np.searchsorted(knots, x, "right") - 1
        return areas[knot] + (x - knots[knot]) * (both[knot] + np.interp(x, knots, both)) / 2

    a, b, c = (at[call] for call in calls)
    u, v = (a + b) / 2, (b + c) / 2
    walk = area(b) + area(c) - 2 * area(v) + (calls[0] == 0) * (area(a) + area(b) - 2 * area(u))
    using = np.interp(v, knots, both) - np.interp(u, knots, both)
    through = np.maximum(np.interp(u, knots, on) - np.interp(v, knots, off), 0)
    chance = 1 if always else -np.expm1(-using / trips)
    return walk, (model.halt_loss or 0) * chance * (through + model.vehicle_weight * trips)


def plain_program(problem: stoploc.Problem, model: Balance, free: Mask) -> float:
    """Return the most net hours, found by one program for HiGHS.

    Each pattern is a path over pairs of consecutive staying calls, and a 0/1 variable for each
    `free` stop ties the paths together. Other days' patterns are left out.
    """
    service = service_of(problem.network)
    assert service and service.counts
    counts = np.nan_to_num([service.counts.boardings, service.counts.alightings])
    splits = np.cumsum([len(pattern.stops) for pattern in service.patterns])[:-1]
    per_metre = model.walk_weight * 3.6 / problem.passengers.access_speed
    column, size, today = np.cumsum(free) - 1, int(free.sum()), 0.0
    costs, paths, ties, sides = [], [], [], []
    for pattern, riders in zip(service.patterns, np.split(counts, splits, axis=1), strict=True):
        stops, last = pattern.stops, len(pattern.stops) - 1
        if not (pattern.trips and free[stops].any()):
            continue
        riders[1] *= riders[0].sum() / (riders[1].sum() or 1)
        i, j, into, out = _triples(pattern.at, free[stops], model.max_spacing)
        always = service.routes[pattern.route].mode in ("rail", "metro")
        calls = i[into], j[into], j[out]
        walk, halt = _costs(pattern.at, riders, pattern.trips, always, calls, model)
        costs.append(per_metre * walk + halt)
        today += costs[-1][calls[2] - calls[0] == 2].sum()
        # Rows: the path begins, it leaves each pair that it enters, and it has the stops that stay.
        inner, tied = np.flatnonzero((i > 0) & (j < last)), np.flatnonzero(free[stops])
        arcs, height = np.arange(len(into)), 1 + len(i) + len(stops)
        rows = [np.where(calls[0] == 0, 0, 1 + into), 1 + out, 1 + len(i) + calls[1]]
        entries = np.repeat([1, -1, 1], len(arcs)), (np.concatenate(rows), np.tile(arcs, 3))
        kept = np.concatenate([[0], 1 + inner, 1 + len(i) + tied])
        paths.append(csr_array(entries, shape=(height, len(arcs)))[kept])
        places = 1 + len(inner) + np.arange(len(tied)), column[stops[tied]]
        ties.append(coo_array((-np.ones(len(tied)), places), shape=(len(kept), size)))
        sides.append(kept == 0)
    price, side = 60 * model.least_gain, np.concatenate(sides).astype(float)
    cost = np.concatenate([*costs, np.full(size, -price)])
    found = milp(
        cost,
        constraints=LinearConstraint(hstack([block_diag(paths), vstack(ties)]), side, side),
        integrality=np.arange(len(cost)) >= len(cost) - size,
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0},
    )
    return float(today - found.fun - price * size) / 3600


def beside_plain(folder: Path) -> Iterator[str]:
    """Time each run beside the plain program, which is told which stops may close.

    That program measures no plan.
    """
    for run in runs_in(folder):
        problem, options = city_settings(load_city.__wrapped__(folder / run["city"]), run)
        fresh, model = pickle.dumps(problem), Balance(**options)
        free = np.array([not why for why in model.fixed(problem)])
        plain = ours = np.inf
        for _ in range(ROUNDS):
            copy, began = pickle.loads(fresh), time.perf_counter()
            hours = plain_program(problem, model, free)
            between = time.perf_counter()
            plan = stoploc.solve(copy, "balance", **options)
            plain, ours = min(plain, between - began), min(ours, time.perf_counter() - between)
        yield (
            f"{title(run)}: the plain program {plain:.2f} s ({hours:,.3f} h); ours {ours:.2f} s: "
            f"{plan.objective:,.3f} h, {plan.status}; ratio {plain / ours:.1f}"
        )


def _copy_table(lines: Iterable[str], target: TextIO, copies: int) -> None:
    header, *rows = (row for row in csv.reader(lines) if row)
    header = [name.strip().lower() for name in header]
    named = [n for n, name in enumerate(header) if name in NAMING]
    shifted = [n for n, name in enumerate(header) if name.endswith("_lon")]
    writer = csv.writer(target)
    writer.writerow(header)
    for copy in range(copies if named else 1):
        for row in map(list, rows):
            for n in named:
                row[n] = row[n] and f"c{copy}-{row[n].lstrip('0')}"
            for n in shifted:
                row[n] = f"{float(row[n]) + APART * copy:.6f}"
            writer.writerow(row)


def write_copies(city: Path, folder: Path, copies: int) -> Path:
    """Write one feed and one file of counts, with the city so many times from west to east."""
    (folder := folder / city.name).mkdir(parents=True)
    with (
        zipfile.ZipFile(city / "gtfs.zip") as old,
        zipfile.ZipFile(folder / "gtfs.zip", "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in (name for name in old.namelist() if name.endswith(".txt")):
            with io.TextIOWrapper(new.open(name, "w"), "utf-8", newline="") as target:
                _copy_table(old.read(name).decode("utf-8-sig").splitlines(), target, copies)
    counts = COUNTS[city.name]
    with (folder / counts).open("w", encoding="utf-8", newline="") as file:
        _copy_table((city / counts).read_text("utf-8-sig").splitlines(), file, copies)
    return folder


def _from_files(city: Path, run: dict[str, Any]) -> tuple[float, float, float, str]:
    """Return the seconds of solving and from the files, the peak MB, and the result as text."""
    began = time.perf_counter()
    problem, options = city_settings(load_city(city), run)
    loaded = time.perf_counter()
    plan = stoploc.solve(problem, "balance", **options)
    ended = time.perf_counter()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024  # Linux counts in kB
    return ended - loaded, ended - began, peak, f"{plan.objective:,.1f} h, {plan.status}"


def ten_cities(folder: Path) -> Iterator[str]:
    """Time ten copies of Sacramento and one, in turns, with a new process for each solve."""
    with TemporaryDirectory() as scratch:
        cities = [
            write_copies(folder / "sacramento", Path(scratch, str(n)), n) for n in (1, COPIES)
        ]
        for run in (run for run in runs_in(folder) if run["city"] == "sacramento"):
            found = []
            for city in cities * 2:
                with ProcessPoolExecutor(1, get_context("forkserver")) as process:
                    found.append(process.submit(_from_files, city, run).result())
            one, ten = np.reshape([figures for *figures, _ in found], (-1, 2, 3)).min(axis=0)
            yield (
                f"{title(run)}: solving {ten[0]:.2f} s, {ten[0] / one[0]:.1f} times {one[0]:.2f} "
                f"s; from the files {ten[1]:.1f} s, {ten[1] / one[1]:.1f} times {one[1]:.1f} s; "
                f"{ten[2]:,.0f} MB against {one[2]:,.0f}; {found[1][3]} against {found[0][3]}"
            )
