from pathlib import Path

import pytest

from stoploc import load_problem
from stoploc.read.samples import FOLDER
from tests.cli.test_commands import printed, run

SERVICE = Path(__file__).resolve().parents[3] / "shared" / "data" / "service"
CITY = {"network": FOLDER / "city-feed/network.gtfs", "demand": FOLDER / "city-feed/demand.csv"}
FILES = [f"--{role}={path}" for role, path in CITY.items()]


def test_inspect_gives_each_route_and_direction():
    service = printed("inspect", "--sample=city-feed", "--routes=1")["service"]
    assert (service["date"], service["trips"]) == ("2026-01-05", 2 * (16 * 4 + 8))
    assert service["routes"][0] == {
        "route_id": "1",
        "name": "1",
        "mode": "bus",
        "direction": 0,
        "towards": "Harbour",
        "trips": 72,
        "patterns": 2,
        "stops": 22,
        "length_km": pytest.approx(5.62, abs=0.01),
        "minutes": pytest.approx(18.7, abs=0.05),
    }
    report = run("inspect", *FILES, "--date=2026-12-25").stdout
    assert "2026-12-25: 2 routes, 80 trips" in report and "2 to Hilltop" in report


def test_the_day_is_a_hint_in_python_too():
    assert "Saturday 2026-01-10, as chosen" in load_problem(**CITY, date="2026-01-10").notes[0]


def test_a_bad_day_is_refused():
    result = run("inspect", *FILES, "--date=17.6.2024")
    assert result.exit_code == 2 and "is no date" in result.stderr


@pytest.mark.parametrize(
    "flags, says",
    [
        ([], "default radius of 2,000 m and vehicle of 200 km/h do not suit bus routes"),
        (["--radius=900"], "default vehicle of 200 km/h does not suit"),
        (["--speed=90"], "default radius of 2,000 m does not suit"),
        (["--radius=900", "--speed=90"], ""),
        (["--preset=rail"], ""),
    ],
)
@pytest.mark.slow
def test_defaults_that_do_not_suit_the_mode_get_a_note(flags, says):
    notes = run("solve", "covering", *FILES, *flags).stderr
    assert says in notes and ("Give --preset bus" in notes) == bool(says)


@pytest.mark.full
@pytest.mark.skipif(not SERVICE.exists(), reason="needs ../shared/data")
@pytest.mark.parametrize(
    "city, flags, expected",
    [
        (
            "sacramento",
            [],
            {"date": "2024-06-17", "routes": 66, "trips": 2474, "vehicle_hours": 1711.45},
        ),
        ("sacramento", ["--date=2024-07-04"], {"trips": 1120}),
        ("boston", ["--date=2012-10-01"], {"routes": 13, "trips": 3027, "stops": 763}),
    ],
)
def test_real_feeds_have_their_known_service(city, flags, expected):
    service = printed("inspect", f"--network={SERVICE / city / 'gtfs.zip'}", *flags)["service"]
    service["routes"] = len({route["route_id"] for route in service["routes"]})
    assert {name: service[name] for name in expected} == pytest.approx(expected)
