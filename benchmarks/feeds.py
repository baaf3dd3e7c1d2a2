"""Loading large feeds, beside PyArrow's parse of their tables and beside an earlier commit.

python -m benchmarks.feeds ../shared/data/service [--share 0.1] [--before COMMIT]
"""

import argparse
import io
import subprocess
import sys
import tarfile
import zipfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.balancing import COPIES, write_copies
from benchmarks.loops import load_loops

ROOT = Path(__file__).parents[1]
TOWNS, ROUTES, CALLS, TRIPS = 1000, 10, 20, 30  # a town's routes; a direction's calls and trips
HEADERS = {
    "stops": "stop_id,stop_name,stop_lon,stop_lat",
    "routes": "route_id,route_short_name,route_type",
    "trips": "route_id,service_id,trip_id,direction_id,shape_id",
    "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence",
    "shapes": "shape_id,shape_pt_lon,shape_pt_lat,shape_pt_sequence",
    "calendar_dates": "service_id,date,exception_type\nday,20240605,1",
}
# Each job runs in a process of its own, and its imports are not timed.
SCRIPT = """
import os, resource, sys, time, zipfile, pandas, pyarrow, pyarrow.csv
path = sys.argv[1]
{}
wall, busy = time.perf_counter(), time.process_time()
{}
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
print(time.perf_counter() - wall, time.process_time() - busy, peak, flush=True)
os._exit(0)  # PyArrow's threads can abort a Python that ends right after a parse
"""
PARSE = (
    f"tables = [zipfile.ZipFile(path).read(name + '.txt') for name in {[*HEADERS]}]",
    "for table in tables: pyarrow.csv.read_csv(pyarrow.BufferReader(table))",
)
UNPACK = (
    f"feed = zipfile.ZipFile(path); tables = {[*HEADERS]}",
    "for name in tables: pyarrow.csv.read_csv(pyarrow.BufferReader(feed.read(name + '.txt')))",
)
LOAD = (
    "from stoploc.read.assembly.loading import Hints, assemble, read_files",
    "assemble(read_files({'network': path}, Hints()))",
)
LIST = (
    "from stoploc.read.route_list import Hints, route_list\n"
    "from stoploc.read.files import source_at",
    "route_list(source_at(path, Hints()))",
)


def _town(town: int) -> Iterator[tuple[str, str]]:
    """Yield a town's rows, each with its table. Routes wind through its middle, both ways."""
    rng, metre = np.random.default_rng(town), np.array([1 / 70_000, 1 / 111_000])
    middle = np.add((7, 48), np.multiply(divmod(town, 40), (0.25, 0.15)))
    for route in range(town * ROUTES, (town + 1) * ROUTES):
        heading = rng.uniform(0, np.pi) + rng.normal(0, 0.15, 4 * CALLS - 3).cumsum()
        steps = np.column_stack([np.cos(heading), np.sin(heading)])
        line = (steps * rng.uniform(60, 160, (len(steps), 1))).cumsum(axis=0)
        line += rng.normal(0, 300, 2) - line[2 * CALLS]
        yield "routes", f"{route},{route},3\n"
        for side, step in enumerate((1, -1)):
            name, stops = f"{route}-{side}", middle + (line[::4] + 8 * step) * metre
            for n, (x, y) in enumerate(stops.tolist()):
                yield "stops", f"{name}-{n},Stop {route}/{n},{x:.6f},{y:.6f}\n"
            for n, (x, y) in enumerate((middle + line[::step] * metre).tolist()):
                yield "shapes", f"{name},{x:.6f},{y:.6f},{n}\n"
            calls = "".join(
                f"@,#:{2 * n:02}:00,#:{2 * n:02}:00,{name}-{stop},{n}\n"
                for n, stop in enumerate(range(CALLS)[::step])
            )
            for trip in range(TRIPS):
                yield "trips", f"{route},day,{name}-{trip},{side},{name}\n"
                yield "stop_times", calls.replace("@", f"{name}-{trip}").replace("#", f"{trip:02}")


def write_country(path: Path, share: float) -> Path:
    """Write that share of a made-up feed with 400,000 stops, 12 million stop times, and shapes."""
    tables = {name: io.BytesIO() for name in HEADERS}
    for town in range(round(share * TOWNS)):
        for name, rows in _town(town):
            tables[name].write(rows.encode())
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as feed:
        for name, table in tables.items():
            feed.writestr(f"{name}.txt", f"{HEADERS[name]}\n".encode() + table.getvalue())
    return path


def measured(job: tuple[str, str], feed: Path, code: Path = ROOT) -> tuple[float, ...]:
    """Return a job's seconds, processor seconds and peak MB, with the package in `code`."""
    command = [sys.executable, "-c", SCRIPT.format(*job), str(feed)]
    return tuple(map(float, subprocess.check_output(command, cwd=code).split()))


def rows(title: str, feed: Path, before: Path | None) -> Iterator[str]:
    """Yield the lines of times for one feed, also with the package in `before` if it is given."""
    base = np.median([measured(PARSE, feed) for _ in range(5)], axis=0)  # short, and so uneven
    yield f"{title}: PyArrow parses the tables in {base[0]:.2f} s (processor {base[1]:.2f} s)"
    jobs = [("with unpacking", UNPACK, ROOT), ("list of routes", LIST, ROOT), ("load", LOAD, ROOT)]
    for name, job, code in jobs + ([("load before", LOAD, before)] if before else []):
        wall, busy, peak = measured(job, feed, code)
        yield (
            f"  {name}: {wall:.1f} s, {wall / base[0]:.1f} times that "
            f"(processor {busy:.1f} s, {busy / base[1]:.1f} times); {peak:,.0f} MB"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the folder sacramento")
    parser.add_argument("--share", type=float, default=1.0, help="of the country; 0 for none")
    parser.add_argument("--before", metavar="COMMIT", help="load with this commit's code too")
    given = parser.parse_args()
    with ProcessPoolExecutor(1) as process:  # fills the cache, which each job then loads from
        process.submit(load_loops).result()
    with TemporaryDirectory() as name:
        scratch, before = Path(name), Path(name, "before") if given.before else None
        if before:
            packed = subprocess.check_output(["git", "archive", given.before], cwd=ROOT)
            with tarfile.open(fileobj=io.BytesIO(packed)) as files:
                files.extractall(before)
        city = write_copies(given.folder / "sacramento", scratch, COPIES) / "gtfs.zip"
        print(*rows("Ten copies of Sacramento", city, before), sep="\n", flush=True)
        if given.share:
            with ProcessPoolExecutor(1) as process:  # or the jobs would inherit its peak memory
                country = process.submit(write_country, scratch / "all.zip", given.share).result()
            print(*rows(f"{given.share:.0%} of a country", country, before), sep="\n")


if __name__ == "__main__":
    main()
